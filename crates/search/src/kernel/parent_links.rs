//! Remembers the path to every stored node, at one word for each expanded node.
//!
//! Expanding a node appends a *mark*: its blank's cell, and the number of its parent's mark. Its
//! children carry that mark's number in their *link*. Following the marks back to the root gives
//! the blank's cells, and so the moves.
//!
//! Most marks soon lead to no stored node. They are swept away as by a generational garbage
//! collector: usually only the marks made since the last sweep, and now and then all.
//!
//! ```text
//! a node's link:  | its parent's mark: 23 | its depth: 9 |
//! a mark:         | its parent's mark: 23 | its blank: 9 |
//! ```

use taquin_board::{Move, Size};

use crate::puzzle::grid::{is_sideways, towards};

pub(super) const MARK_SHIFT: u32 = 9;
pub(super) const DEPTH: u32 = (1 << MARK_SHIFT) - 1;
/// The marks that a link can name.
pub(super) const MAX_MARKS: usize = 1 << (32 - MARK_SHIFT);
/// With more live marks a search must let nodes go, to leave room for those not yet swept.
pub(super) const CROWDED: usize = MAX_MARKS / 4;

#[derive(Default)]
pub(super) struct ParentLinks {
    /// Mark 0 stands for the root's parent.
    marks: Vec<u32>,
    pub(super) len: usize,
    /// The length after the last sweep.
    old: usize,
    /// The length after the last sweep of every mark.
    pub(super) live: usize,
    /// For a sweep: a bit for each mark that stays, and the new numbers.
    alive: Vec<u64>,
    forward: Vec<u32>,
}

impl ParentLinks {
    pub(super) fn reset(&mut self) {
        (self.len, self.old, self.live) = (1, 1, 1);
    }

    /// Makes room for `more` marks.
    pub(super) fn reserve(&mut self, more: usize) {
        if self.marks.len() < self.len + more {
            self.marks.resize(self.len + more, 0);
        }
    }

    /// The room reserved.
    #[inline(always)]
    pub(super) fn tail(&mut self) -> &mut [u32] {
        &mut self.marks[self.len..]
    }

    /// The moves to the node with this link and this blank.
    pub(super) fn path(&self, size: Size, link: u32, mut blank: u32) -> Vec<Move> {
        let mut moves = Vec::with_capacity((link & DEPTH) as usize);
        let mut mark = link;
        for _ in 0..link & DEPTH {
            mark = self.marks[(mark >> MARK_SHIFT) as usize];
            let before = mark & DEPTH;
            let step = towards(size, before as usize, blank as usize);
            let stride = if is_sideways(step) { 1 } else { size.width() as u32 };
            // A multi-tile move has a letter for each tile.
            let mut cells = blank.abs_diff(before);
            while cells >= stride {
                moves.push(step);
                cells -= stride;
            }
            blank = before;
        }
        moves.reverse();
        moves
    }

    /// The memory that it takes if it gains `more` marks, and is then swept.
    pub(super) fn bytes_with(&self, more: usize) -> usize {
        // Marks that outlive a sweep pile up until they are as many again as the live ones.
        2 * self.marks.len().max(self.len.max(2 * self.live) + more) * size_of::<u32>()
    }

    /// Whether `young` marks were made since the last sweep.
    pub(super) fn needs_sweep(&self, young: usize) -> bool {
        self.len >= self.old + young
    }

    /// Drops marks that none of the `links` leads to, and renumbers the rest. Each list of links
    /// is in the order they were made.
    pub(super) fn sweep(&mut self, links: [&mut [u32]; 3], young: usize) {
        let everything = self.old >= (2 * self.live + young).min(2 * CROWDED);
        let start = if everything { 1 } else { self.old };
        let young = |word: u32| ((word >> MARK_SHIFT) as usize).checked_sub(start);
        let links = links.map(|links| {
            let older = links.partition_point(|&link| young(link).is_none());
            &mut links[older..]
        });

        let (marks, alive, forward) =
            (&mut self.marks[start..self.len], &mut self.alive, &mut self.forward);
        alive.clear();
        alive.resize(marks.len().div_ceil(64), 0);
        forward.resize(forward.len().max(marks.len()), 0);
        for &link in links.iter().flat_map(|links| links.iter()) {
            let mut word = link;
            while let Some(mark) =
                young(word).filter(|mark| (alive[mark / 64] >> (mark % 64)) & 1 == 0)
            {
                alive[mark / 64] |= 1 << (mark % 64);
                word = marks[mark];
            }
        }

        let moved = |word: u32, forward: &[u32]| {
            young(word).map_or(word, |mark| (forward[mark] << MARK_SHIFT) | (word & DEPTH))
        };
        let mut kept = 0;
        for (group, mut bits) in alive.iter().copied().enumerate() {
            while bits != 0 {
                let mark = group * 64 + bits.trailing_zeros() as usize;
                // A parent's mark comes before its child's, so it has its new number already.
                marks[kept] = moved(marks[mark], forward);
                forward[mark] = (start + kept) as u32;
                (kept, bits) = (kept + 1, bits & (bits - 1));
            }
        }
        links.into_iter().flatten().for_each(|link| *link = moved(*link, forward));
        (self.len, self.old) = (start + kept, start + kept);
        if everything {
            self.live = self.len;
        }
    }
}
