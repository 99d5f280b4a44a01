//! Where each word lies in the buffers that the host and the kernel share.
//!
//! ```text
//! a node:   | state | tag | for each view: values, placements | path |
//! its tag:  | the number of its root: 16 | that root's `near`: 7 | moves left: 9 |
//! header:   | roots | capacity | automaton | view 0 | view 1 | binomials |
//! status:   | nodes | is found | four launches' counters | pushes less pops |
//! results:  for each root: | nodes | those beyond the bound | which paths it has | two paths |
//! ```
//!
//! A path has two bits for each move, with the last move lowest. The first of a result is within the
//! bound, and the second beyond it. The stacks hold nodes in columns, one for each word, so that the
//! threads of a group read and write neighbouring words.

use taquin_search::device::{Job, Round};

use crate::tuning::Shape;

pub(crate) const STATE: usize = 0;
pub(crate) const TAG: usize = 1;
pub(crate) const VIEWS: usize = 2;
pub(crate) const ROOT_SHIFT: u32 = 16;
pub(crate) const NEAR_SHIFT: u32 = 9;
pub(crate) const NEAR: u32 = (1 << (ROOT_SHIFT - NEAR_SHIFT)) - 1;
pub(crate) const MOVES_LEFT: u32 = (1 << NEAR_SHIFT) - 1;

// The header: the number of roots, the nodes that a stack holds, and the automaton's address.
pub(crate) const ROOT_COUNT: usize = 0;
pub(crate) const CAPACITY: usize = 1;
pub(crate) const AUTOMATON: usize = 2;
pub(crate) const FIRST_VIEW: usize = 3;

// A view. By cell: a byte for each pattern, which is that cell in the frame of the pattern's table.
// Then by pattern: the top bit of each field that holds a tile, the address of its records in the
// cohort index, its stride, and its table's address.
pub(crate) const MAPPINGS: usize = 0;
pub(crate) const TOPS: usize = 32;
pub(crate) const INDEXES: usize = 36;
pub(crate) const STRIDES: usize = 40;
pub(crate) const TABLES: usize = 44;
pub(crate) const VIEW_WORDS: usize = 48;

/// C(cell, i + 1) is at `BINOMIALS + 32 * i + cell`.
pub(crate) const BINOMIALS: usize = FIRST_VIEW + 2 * VIEW_WORDS;
pub(crate) const HEADER_WORDS: usize = BINOMIALS + 6 * 32;

// The status. Launch `n` has the counters at `n % 4`: the nodes that it left on the stack that it
// popped, those that it pushed on the other, and the roots begun by its end.
pub(crate) const NODES: usize = 0;
pub(crate) const IS_FOUND: usize = 1;
pub(crate) const LEFT: usize = 2;
pub(crate) const PUSHED: usize = 6;
pub(crate) const BEGUN: usize = 10;
pub(crate) const BALANCE: usize = 14;
pub(crate) const STATUS_WORDS: usize = 15;

// A root's result.
pub(crate) const COUNT: usize = 0;
pub(crate) const BEYOND: usize = 1;
pub(crate) const GOAL: usize = 2;
pub(crate) const PATHS: usize = 3;
// The bits of `GOAL`.
pub(crate) const WITHIN: u32 = 1;
pub(crate) const LONGER: u32 = 2;

/// All that a kernel is compiled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub(crate) shape: Shape,
    pub(crate) is_wide: bool,
    pub(crate) views: usize,
    pub(crate) path_words: usize,
    /// The tables lie in so many buffers, of `1 << bank_shift` words each.
    pub(crate) banks: u32,
    pub(crate) bank_shift: u32,
}

impl Variant {
    pub(crate) fn path_words(job: Job) -> usize {
        if job == Job::Boards { Round::MAX_PATH.div_ceil(16) as usize } else { 0 }
    }

    /// What a tag's moves left are raised by, so that those of a node beyond the bound are not negative.
    pub(crate) fn over(self) -> u32 {
        if self.path_words > 0 { 2 } else { 0 }
    }

    /// The bits of a placement's field.
    pub(crate) fn bits(self) -> u32 {
        if self.is_wide { 5 } else { 4 }
    }

    pub(crate) fn fields(self) -> u32 {
        32 / self.bits()
    }

    /// The lowest bit of each of the first so many `fields`.
    pub(crate) fn ones(self, fields: u32) -> u32 {
        (0..fields).map(|field| 1 << (field * self.bits())).sum()
    }

    /// The patterns of a view.
    pub(crate) fn patterns(self) -> usize {
        if self.is_wide { 4 } else { 2 }
    }

    /// The column of a view's values. Its placements follow.
    pub(crate) fn values(self, view: usize) -> usize {
        VIEWS + view * (1 + self.patterns())
    }

    /// The first column of the path.
    pub(crate) fn path(self) -> usize {
        self.values(self.views)
    }

    pub(crate) fn columns(self) -> usize {
        self.path() + self.path_words
    }

    pub(crate) fn result_words(self) -> usize {
        PATHS + 2 * self.path_words
    }
}
