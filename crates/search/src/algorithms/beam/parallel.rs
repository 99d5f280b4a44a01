//! Puts idle threads to work on one board.
//!
//! Each runs passes of its own, and the shortest solution wins. Half of them search from the goal to
//! the board, since the two ends differ in how well the score suits them. Those that run the same way
//! divide the boards of an early layer between them, which does about as well as one beam of all
//! their widths, and needs no thread to wait for another.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use taquin_board::{Moves, Options};

use super::budget::Budget;
use super::layers::Shard;
use super::passes::Beam;
use crate::limits::meter::{Halt, Meter, Signal};
use crate::limits::threads::BorrowedThread;

/// Runs `beam` on this thread, and another like it on each `borrowed` one. Those end with the
/// timeout, or when their threads are wanted for other boards.
pub(super) fn shorten(
    beam: &mut Beam,
    borrowed: Vec<BorrowedThread>,
    options: &Options,
    memory: u64,
    meter: &mut Meter,
) -> Result<(), Halt> {
    if borrowed.is_empty() {
        return beam.shorten(memory, meter);
    }
    let mut options = options.clone();
    options.timeout = options.timeout.map(|timeout| timeout.saturating_sub(meter.elapsed()));
    let (threads, forward) = (borrowed.len() as u32 + 1, beam.puzzle);
    let (backward, first, proven) =
        (forward.reversed(), Moves::from(beam.best.clone()), beam.proven);
    // The even threads run forward, and the odd ones backward.
    let shard = |number: u32| -> Shard { (number / 2, (threads + 1 - number % 2) / 2) };
    let is_over = AtomicBool::new(false);
    let help = |number: u32, thread: BorrowedThread| {
        let mut watch = |_| match is_over.load(Relaxed) || thread.is_wanted() {
            true => Signal::Cancel,
            false => Signal::Continue,
        };
        let (meter, is_backward) = (&mut Meter::new(&options, &mut watch), number % 2 == 1);
        let (puzzle, best) = match is_backward {
            true => (&backward, backward.import(&first.reversed())),
            false => (forward, first.to_vec()),
        };
        let mut own = Beam::new(puzzle, Budget::new(&options), best, proven);
        own.shard = shard(number);
        // Even a pass that was stopped leaves a solution in `best`.
        let _ = own.shorten(thread.memory(), meter);
        let best =
            if is_backward { puzzle.export_solution(&own.best, true).to_vec() } else { own.best };
        (best, meter.nodes(), own.peak_bytes)
    };
    thread::scope(|scope| {
        let start = |(number, thread)| {
            thread::Builder::new().spawn_scoped(scope, move || help(number, thread))
        };
        let helpers: Vec<_> = (1..).zip(borrowed).map_while(|one| start(one).ok()).collect();
        beam.shard = shard(0);
        let mut end = beam.shorten(memory, meter);
        if end.is_ok() && !beam.is_optimal() {
            end = meter.wait_until(|| helpers.iter().all(|helper| helper.is_finished()));
        }
        is_over.store(true, Relaxed);
        for helper in helpers {
            let (best, nodes, bytes) =
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            if forward.length(&best) < forward.length(&beam.best) {
                beam.best = best;
            }
            beam.peak_bytes += bytes;
            meter.add(nodes);
        }
        end
    })
}
