//! Work that no worker holds.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rangemap::RangeSet;

use crate::ids::PartId;

/// Positions in a batch.
pub(crate) type Indices = RangeSet<u64>;

/// What decides where work may go. A lease holds work of one category.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Category {
    /// How many workers crashed while they held it.
    pub(super) strikes: u8,
    /// The cells of the largest board that wants pattern tables, or 0.
    pub(super) cells: u8,
}

/// Boards as ranges, so that its size does not grow with the batch, and parts of split searches.
#[derive(Default)]
pub(super) struct Queue {
    boards: BTreeMap<Category, Indices>,
    board_count: u64,
    parts: BTreeMap<Category, BTreeSet<(u64, PartId)>>,
}

/// The head of a [`Queue`].
#[derive(Clone, Copy)]
pub(super) enum Next {
    Boards(Category),
    Part(Category, u64, PartId),
}

pub(crate) fn count(indices: &Indices) -> u64 {
    indices.iter().map(|range| range.end - range.start).sum()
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

    /// The first work of a category that `admit` accepts. Parts come before boards, which bounds the
    /// searches in progress, and then the lowest index, which keeps results nearly in order.
    pub(super) fn next(&self, admit: impl Fn(Category) -> bool) -> Option<Next> {
        let parts = self.parts.iter().filter(|(category, _)| admit(**category));
        let part = parts.filter_map(|(&category, parts)| Some((*parts.first()?, category))).min();
        if let Some(((index, id), category)) = part {
            return Some(Next::Part(category, index, id));
        }
        let boards = self.boards.iter().filter(|(category, _)| admit(**category));
        let first =
            boards.filter_map(|(&category, set)| Some((set.first()?.start, category))).min();
        first.map(|(_, category)| Next::Boards(category))
    }

    pub(super) fn push_boards(&mut self, category: Category, range: Range<u64>) {
        self.board_count += range.end - range.start;
        self.boards.entry(category).or_default().insert(range);
    }

    /// Takes up to `most` consecutive boards of a category that [`Queue::next`] named.
    pub(super) fn pop_boards(&mut self, category: Category, most: u64) -> Range<u64> {
        let first = self.boards[&category].first().expect("empty categories are removed");
        let range = first.start..first.end.min(first.start + most);
        self.take_boards(&range);
        range
    }

    /// Takes whatever it has of `wanted`.
    pub(super) fn take_boards(&mut self, wanted: &Range<u64>) -> Vec<(Category, Range<u64>)> {
        let mut taken = Vec::new();
        self.boards.retain(|&category, set| {
            for range in set.overlapping(wanted) {
                let range = range.start.max(wanted.start)..range.end.min(wanted.end);
                self.board_count -= range.end - range.start;
                taken.push((category, range));
            }
            set.remove(wanted.clone());
            !set.is_empty()
        });
        taken
    }

    pub(super) fn push_part(&mut self, category: Category, index: u64, id: PartId) {
        self.parts.entry(category).or_default().insert((index, id));
    }

    /// Takes a part if it is here.
    pub(super) fn take_part(&mut self, index: u64, id: PartId) -> Option<Category> {
        let mut taken = None;
        self.parts.retain(|&category, parts| {
            if parts.remove(&(index, id)) {
                taken = Some(category);
            }
            !parts.is_empty()
        });
        taken
    }

    pub(super) fn absorb(&mut self, other: Queue) {
        for (category, set) in other.boards {
            set.into_iter().for_each(|range| self.push_boards(category, range));
        }
        for (category, parts) in other.parts {
            self.parts.entry(category).or_default().extend(parts);
        }
    }
}
