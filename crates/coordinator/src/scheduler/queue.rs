//! Work that no worker holds.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use crate::model::{Indices, PartId};

/// What decides where work may go. A lease holds work of one category.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Category {
    pub(super) suspicion: Suspicion,
    /// The cells of the largest board that wants pattern tables, or 0.
    pub(super) cells: u8,
}

/// What has become of the workers that held some work, since it last made progress.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Suspicion {
    #[default]
    Clear,
    /// One worker died.
    LostOnce,
    /// More died, or one misreported it. It has a [`Suspect`](super::suspect::Suspect) record, and
    /// a lease to itself.
    Suspect,
}

/// Names one board, or one part of its search.
pub(super) type Task = (u64, Option<PartId>);

/// Boards as ranges, so that its size does not grow with the batch, and parts of split searches.
#[derive(Default)]
pub(super) struct Queue {
    boards: BTreeMap<Category, Indices>,
    board_count: u64,
    parts: BTreeMap<Category, BTreeSet<(u64, PartId)>>,
}

pub(crate) fn just(index: u64) -> Indices {
    std::iter::once(index..index + 1).collect()
}

impl Queue {
    pub(super) fn is_empty(&self) -> bool {
        self.boards.is_empty() && self.parts.is_empty()
    }

    /// Boards and parts.
    pub(super) fn len(&self) -> u64 {
        self.board_count + self.parts.values().map(|parts| parts.len() as u64).sum::<u64>()
    }

    pub(super) fn fragments(&self) -> usize {
        self.boards.values().map(Indices::len).sum()
    }

    pub(super) fn categories(&self) -> impl Iterator<Item = Category> {
        self.boards.keys().chain(self.parts.keys()).copied()
    }

    pub(super) fn has_boards(&self) -> bool {
        !self.boards.is_empty()
    }

    /// The next board or part of a category that `admit` accepts. The lowest index goes first, which
    /// keeps results nearly in order.
    pub(super) fn next(
        &self,
        boards_first: bool,
        admit: impl Fn(Category) -> bool,
    ) -> Option<(Category, Task)> {
        let parts = self.parts.iter().filter(|(category, _)| admit(**category));
        let part = parts.filter_map(|(&category, parts)| Some((*parts.first()?, category))).min();
        let part = part.map(|((index, id), category)| (category, (index, Some(id))));
        let boards = self.boards.iter().filter(|(category, _)| admit(**category));
        let board =
            boards.filter_map(|(&category, set)| Some((set.first()?.start, category))).min();
        let board = board.map(|(index, category)| (category, (index, None)));
        if boards_first { board.or(part) } else { part.or(board) }
    }

    /// The tasks of the suspects.
    pub(super) fn suspects(&self) -> impl Iterator<Item = (Category, Task)> {
        let boards = self.boards.iter().filter(|(key, _)| key.suspicion == Suspicion::Suspect);
        let boards = boards.flat_map(|(&category, set)| {
            set.iter().cloned().flatten().map(move |index| (category, (index, None)))
        });
        let parts = self.parts.iter().filter(|(key, _)| key.suspicion == Suspicion::Suspect);
        let parts = parts.flat_map(|(&category, parts)| {
            parts.iter().map(move |&(index, id)| (category, (index, Some(id))))
        });
        parts.chain(boards)
    }

    /// Adds some boards, or a `part` of the search of one.
    pub(super) fn push(&mut self, category: Category, boards: Range<u64>, part: Option<PartId>) {
        if let Some(part) = part {
            self.parts.entry(category).or_default().insert((boards.start, part));
        } else {
            self.board_count += boards.end - boards.start;
            self.boards.entry(category).or_default().insert(boards);
        }
    }

    /// Takes up to `most` consecutive boards of one category, from a queued board on.
    pub(super) fn pop_boards(&mut self, category: Category, first: u64, most: u64) -> Range<u64> {
        let run = self.boards[&category].get(&first).expect("the board is queued");
        let range = first..run.end.min(first + most);
        self.take(range.clone(), None);
        range
    }

    /// Takes whatever it has of some boards, or a `part` of the search of one.
    pub(super) fn take(
        &mut self,
        wanted: Range<u64>,
        part: Option<PartId>,
    ) -> Vec<(Category, Range<u64>)> {
        let mut taken = Vec::new();
        match part {
            Some(part) => self.parts.retain(|&category, parts| {
                taken.extend(
                    parts.remove(&(wanted.start, part)).then(|| (category, wanted.clone())),
                );
                !parts.is_empty()
            }),
            None => self.boards.retain(|&category, set| {
                for range in set.overlapping(&wanted) {
                    let range = range.start.max(wanted.start)..range.end.min(wanted.end);
                    self.board_count -= range.end - range.start;
                    taken.push((category, range));
                }
                set.remove(wanted.clone());
                !set.is_empty()
            }),
        }
        taken
    }

    pub(super) fn absorb(&mut self, other: Queue) {
        for (category, set) in other.boards {
            set.into_iter().for_each(|range| self.push(category, range, None));
        }
        for (category, parts) in other.parts {
            self.parts.entry(category).or_default().extend(parts);
        }
    }
}
