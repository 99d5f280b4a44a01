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
use super::layers::Lane;
use super::passes::Passes;
use crate::ground::crew::Hand;
use crate::ground::meter::{Halt, Meter, Signal};

/// Runs `passes` on this thread, and others like them on each of the `hands`. Those end with the
/// timeout, or when their threads are wanted for other boards.
pub(super) fn shorten(
    passes: &mut Passes,
    hands: Vec<Hand>,
    options: &Options,
    memory: u64,
    meter: &mut Meter,
) -> Result<(), Halt> {
    if hands.is_empty() {
        return passes.shorten(memory, meter);
    }
    let mut options = options.clone();
    options.timeout = options.timeout.map(|timeout| timeout.saturating_sub(meter.elapsed()));
    let (threads, forward) = (hands.len() as u32 + 1, passes.puzzle);
    let (backward, first, proven) =
        (forward.reversed(), Moves::from(passes.best.clone()), passes.proven);
    // The even threads run forward, and the odd ones backward.
    let lane = |number: u32| -> Lane { (number / 2, (threads + 1 - number % 2) / 2) };
    let is_over = AtomicBool::new(false);
    let help = |number: u32, hand: Hand| {
        let mut watch = |_| match is_over.load(Relaxed) || hand.is_wanted() {
            true => Signal::Cancel,
            false => Signal::Continue,
        };
        let (meter, is_backward) = (&mut Meter::new(&options, &mut watch), number % 2 == 1);
        let (puzzle, best) = match is_backward {
            true => (&backward, backward.import(&first.reversed())),
            false => (forward, first.to_vec()),
        };
        let mut own = Passes::new(puzzle, Budget::new(&options), best, proven);
        own.lane = lane(number);
        // However it ends, it has a solution.
        let _ = own.shorten(hand.memory(), meter);
        let best =
            if is_backward { puzzle.export(&own.best).reversed().to_vec() } else { own.best };
        (best, meter.nodes(), own.peak_bytes)
    };
    thread::scope(|scope| {
        let start =
            |(number, hand)| thread::Builder::new().spawn_scoped(scope, move || help(number, hand));
        let helpers: Vec<_> = (1..).zip(hands).map_while(|one| start(one).ok()).collect();
        passes.lane = lane(0);
        let mut end = passes.shorten(memory, meter);
        if end.is_ok() && !passes.is_optimal() {
            end = meter.wait_until(|| helpers.iter().all(|helper| helper.is_finished()));
        }
        is_over.store(true, Relaxed);
        for helper in helpers {
            let (best, nodes, bytes) =
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            if forward.length(&best) < forward.length(&passes.best) {
                passes.best = best;
            }
            passes.peak_bytes += bytes;
            meter.add(nodes);
        }
        end
    })
}
