//! Random boards of a known optimal length, as a fixed function of a seed and an index.
//!
//! [`candidates`] numbers a set in which every wanted board counts exactly once, [`shuffle`] puts
//! those numbers in a seeded order, and a draw takes the next candidate that counts. So it is
//! uniform. Where that would cost too much, [`climb`] walks away from the goal instead.
//!
//! A solver is asked only for lengths, and never for moves. Whichever solution it finds, and however
//! it is tuned, a seed gives the same boards. Every constant here is part of that promise.

mod candidates;
mod climb;
mod range;
mod shuffle;

use std::sync::{Mutex, PoisonError};

use self::candidates::Candidates;
use self::range::Measure;
pub use self::range::{LengthError, Lengths};
use self::shuffle::Shuffle;
use crate::recipe::random::SplitMix;
use crate::{Board, Metric};

/// Up to this many candidates are taken strictly in turn, so that no board comes twice before all
/// have come. With more, each index has a starting place of its own, and needs no earlier board.
const IN_TURN: u128 = 1 << 21;

/// An endless list of random boards whose optimal lengths lie in a range.
#[derive(Debug)]
pub struct LengthRecipe {
    goal: Board,
    seed: u64,
    lengths: Lengths,
    metric: Metric,
    /// `None` where boards are climbed to. Multi-tile lengths are out of reach before that.
    candidates: Option<(Candidates, Shuffle)>,
    scan: Mutex<Scan>,
}

/// How far the candidates have been taken in turn.
#[derive(Debug, Default)]
struct Scan {
    tried: u128,
    /// The numbers of those that count.
    found: Vec<u32>,
}

impl LengthRecipe {
    /// Refuses lengths that no board has, or that would take too long to find.
    pub fn new(
        metric: Metric,
        goal: Board,
        seed: u64,
        lengths: Lengths,
    ) -> Result<LengthRecipe, LengthError> {
        lengths.check(&goal, metric)?;
        let candidates = Candidates::fewest(&goal, lengths, metric).map(|candidates| {
            let shuffle = Shuffle::new(candidates.count(), seed);
            (candidates, shuffle)
        });
        Ok(LengthRecipe { goal, seed, lengths, metric, candidates, scan: Mutex::default() })
    }

    /// The goal that lengths are measured to.
    pub fn goal(&self) -> &Board {
        &self.goal
    }

    /// How they are counted.
    pub fn metric(&self) -> Metric {
        self.metric
    }

    /// The lengths of its boards.
    pub fn lengths(&self) -> Lengths {
        self.lengths
    }

    /// Whether it keeps what it has measured for later draws.
    pub fn remembers(&self) -> bool {
        self.candidates.as_ref().is_some_and(|(candidates, _)| candidates.count() <= IN_TURN)
    }

    /// The board at `index`. `measure` gives a board's optimal length if that is at most the number
    /// that it is given, and its error ends the draw.
    pub fn board<E: From<LengthError>>(
        &self,
        index: u64,
        mut measure: impl FnMut(&Board, u32) -> Result<Option<u32>, E>,
    ) -> Result<Board, E> {
        let measure: Measure<E> = &mut measure;
        let board = match &self.candidates {
            None => {
                let random = &mut SplitMix::new(self.seed, index);
                climb::board(&self.goal, self.lengths, random, measure)?
            }
            Some((candidates, order)) if self.remembers() => {
                self.in_turn(index, candidates, order, measure)?
            }
            Some((candidates, order)) => from_own_place(index, candidates, order, measure)?,
        };
        board.ok_or_else(|| LengthError::NoBoard(self.goal.size(), self.lengths).into())
    }

    fn in_turn<E>(
        &self,
        index: u64,
        candidates: &Candidates,
        order: &Shuffle,
        measure: Measure<E>,
    ) -> Result<Option<Board>, E> {
        let mut scan = self.scan.lock().unwrap_or_else(PoisonError::into_inner);
        while scan.found.len() as u64 <= index && scan.tried < candidates.count() {
            let number = order.get(scan.tried);
            if candidates.counts(number, measure)? {
                scan.found.push(number as u32);
            }
            scan.tried += 1;
        }
        let place = index.checked_rem(scan.found.len() as u64);
        Ok(place.map(|place| candidates.board(scan.found[place as usize].into())))
    }
}

/// With its bits reversed, each index lands in one of the widest gaps that the earlier ones leave.
/// Two give the same board only if no candidate between their places counts.
fn from_own_place<E>(
    index: u64,
    candidates: &Candidates,
    order: &Shuffle,
    measure: Measure<E>,
) -> Result<Option<Board>, E> {
    let count = candidates.count();
    let start = (u128::from(index.reverse_bits()) * count.min(u64::MAX.into())) >> 64;
    for number in (start..count).chain(0..start).map(|place| order.get(place)) {
        if candidates.counts(number, measure)? {
            return Ok(Some(candidates.board(number)));
        }
    }
    Ok(None)
}
