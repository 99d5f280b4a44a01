//! What the simulated store keeps through a restart.

use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

use taquin_board::{Answer, Options};

use super::jobs::Puzzle;
use crate::model::{BatchId, Span};
use crate::scheduler::{Change, Scheduler, SplitSearch};

/// A batch, and what the disk has of it.
#[derive(Default)]
pub(super) struct StoredBatch {
    pub(super) options: Options,
    pub(super) puzzles: Vec<Puzzle>,
    pub(super) cells: u8,
    pub(super) results: BTreeMap<u64, Answer>,
    pub(super) finished: Option<Duration>,
    /// For each board, how many workers were given up for dead while they held it.
    pub(super) crashes: HashMap<u64, u32>,
    pub(super) assigned: u64,
    pub(super) searches: BTreeMap<u64, SplitSearch>,
}

impl StoredBatch {
    pub(super) fn load(&self, id: BatchId, scheduler: &mut Scheduler) {
        scheduler.add_batch(id, self.options.clone(), self.options.can_split());
        for index in (0..self.puzzles.len() as u64).filter(|i| !self.results.contains_key(i)) {
            scheduler
                .add_boards(id, Span { range: index..index + 1, cells: self.cells, weight: 18 });
        }
    }

    pub(super) fn store(&mut self, change: Change) {
        match change {
            Change::Assigned(_, assigned) => self.assigned = assigned,
            Change::Search(_, index, None) => drop(self.searches.remove(&index)),
            Change::Search(_, index, Some((progress, plan))) => {
                let parts = self.searches.remove(&index).map(|old| old.parts).unwrap_or_default();
                self.searches.insert(index, SplitSearch::new(progress, plan, parts));
            }
            Change::Part(_, index, id, Some(part)) => {
                let parts = &mut self.searches.get_mut(&index).unwrap().parts;
                assert!(parts.insert(id, part).is_none(), "a part is stored twice");
            }
            Change::Part(_, index, id, None) => {
                self.searches.entry(index).and_modify(|search| drop(search.parts.remove(&id)));
            }
        }
    }
}
