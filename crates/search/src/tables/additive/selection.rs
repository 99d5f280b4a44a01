//! Which table files one search reads.

use taquin_board::Size;

use super::partition::Partition;
use crate::puzzle::GoalClass;
use crate::tables::content::{Content, Kind};

/// What a pattern database is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Selection {
    pub(crate) class: GoalClass,
    /// One or two. A board's estimate is the larger of theirs.
    pub(crate) partitions: Vec<Partition>,
    /// The longest path that the automaton knows.
    pub(crate) automaton_depth: usize,
}

impl Selection {
    /// The one that a search starts with. `class` has at most 25 cells.
    pub(crate) fn standard(class: GoalClass) -> Selection {
        let [automaton_depth, _] = Selection::automaton_depths(class.size);
        Selection { class, partitions: Partition::standard(class), automaton_depth }
    }

    /// One with a single partition.
    pub(crate) fn alone(class: GoalClass, partition: &Partition, automaton_depth: usize) -> Self {
        Selection { class, partitions: vec![partition.clone()], automaton_depth }
    }

    /// The standard depth, and the one for a long search, whose automaton takes seconds to build.
    pub(crate) fn automaton_depths(size: Size) -> [usize; 2] {
        match size.cells() {
            ..=12 => [10, 12],
            13..=16 => [14, 14],
            _ => [13, 16],
        }
    }

    pub(crate) fn automaton(&self) -> Content {
        let kind = Kind::Automaton { metric: self.class.metric, depth: self.automaton_depth };
        Content { size: self.class.size, kind }
    }

    pub(super) fn index(&self) -> Content {
        let counts = self.patterns().fold(0, |counts, tiles| counts | (1 << tiles.count_ones()));
        Content { size: self.class.size, kind: Kind::Index { counts } }
    }

    /// Its files, each once.
    pub(crate) fn contents(&self) -> Vec<Content> {
        let mut contents = vec![self.automaton(), self.index()];
        for (table, _) in self.patterns().map(|tiles| Content::table(self.class, tiles)) {
            if !contents.contains(&table) {
                contents.push(table);
            }
        }
        contents
    }

    fn patterns(&self) -> impl Iterator<Item = u32> {
        self.partitions.iter().flat_map(|partition| partition.patterns().iter().copied())
    }
}
