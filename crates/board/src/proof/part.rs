//! A share of one search.

use crate::Moves;

/// Some subtrees of one IDA* iteration: every path of at most `bound` moves that starts with one
/// of the prefixes. In [`Metric::Mtm`](crate::Metric::Mtm) a prefix is made of whole moves: `R` does
/// not start a path whose first move is `RR`.
///
/// A part names paths and nothing else, so searchers with different heuristics can share an
/// iteration. Each prunes only paths that are too long, or that are not the first shortest way to
/// their board in one fixed order of moves. The first shortest solution survives them all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// The iteration's bound. The search's [`Plan`](crate::Plan) says which lengths have been ruled
    /// out.
    pub bound: u32,
    /// The roots of the subtrees, none a prefix of another. The last is searched first.
    pub prefixes: Vec<Moves>,
}

impl Part {
    /// The most prefixes that a paused search hands back.
    pub const MAX_PREFIXES: usize = 16_384;

    /// A whole iteration.
    pub fn whole(bound: u32) -> Part {
        Part { bound, prefixes: vec![Moves::default()] }
    }

    /// Whether it is a whole iteration.
    pub fn is_whole(&self) -> bool {
        matches!(&self.prefixes[..], [root] if root.is_empty())
    }

    /// Deals the subtrees out like cards into at most `count` parts, so that each gets some
    /// large ones and some small ones.
    pub fn divide(self, count: usize) -> Vec<Part> {
        let count = count.clamp(1, self.prefixes.len().max(1));
        let mut parts = vec![Part { bound: self.bound, prefixes: Vec::new() }; count];
        for (position, prefix) in self.prefixes.into_iter().enumerate() {
            parts[position % count].prefixes.push(prefix);
        }
        parts
    }

    /// Deals out about `count` of every `among` subtrees into a new part. If there are two or more,
    /// each side gets at least one.
    pub fn split_off(&mut self, count: u64, among: u64) -> Part {
        let all = self.prefixes.len() as u64;
        let wanted = (all.saturating_mul(count) / among.max(1)).max(1).min(all.saturating_sub(1));
        let mut position = 0;
        let is_dealt = |_: &mut Moves| {
            position += 1;
            position * wanted / all > (position - 1) * wanted / all
        };
        Part { bound: self.bound, prefixes: self.prefixes.extract_if(.., is_dealt).collect() }
    }
}
