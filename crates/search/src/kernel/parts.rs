//! Parts of an iteration: the subtrees under some prefixes, which another search handed back.

use taquin_board::{Move, Options};

use super::fringe::Fringe;
use super::iteration::BlockSearch;
use super::nodes::LINK;
use super::parent_links::{CROWDED, DEPTH, MARK_SHIFT};
use super::space::Space;
use crate::limits::meter::Meter;
use crate::puzzle::tree::{Pass, Passes};

/// The highest bound of a part, far past the optimum of any board that the kernel takes.
pub(crate) const MAX_BOUND: u32 = DEPTH - 1;
/// The most moves in all the prefixes of a part. Each may take a mark in the parent links.
pub(crate) const MAX_PART_MOVES: usize = 2 * CROWDED;

impl<S: Space> Passes for BlockSearch<'_, S> {
    fn estimate(&self) -> u32 {
        self.estimate
    }

    fn forget(&mut self) {
        (self.bound, self.work.fringe_source) = (None, None);
    }

    fn iterate(&mut self, bound: u32, meter: &mut Meter) -> Pass {
        self.search_tree(bound, meter)
    }

    fn resume(&mut self, bound: u32, prefixes: Vec<Vec<Move>>, meter: &mut Meter) -> Pass {
        // Step 1. If this workspace searched parts of an earlier iteration, probe under their fringe.
        // Those nodes are not counted, since they depend on how that iteration was divided.
        let earlier = self.earlier_bound();
        if earlier.is_some_and(|earlier| earlier < bound) {
            let uncounted = &mut Meter::unwatched(&Options::default());
            self.work.queue_fringe(S::METRIC, bound);
            if let Pass::Found(moves) = self.probe(bound, uncounted) {
                return Pass::Found(moves);
            }
        }

        // Step 2. Add to the fringe of this iteration's earlier parts, or begin one.
        if earlier != Some(bound) || self.work.parent_links.len > self.work.caps.live_marks {
            self.work.clear(Fringe::OPEN);
        }
        self.bound = Some(bound);

        // Step 3. Search under the prefixes.
        match self.push_prefixes(bound, &prefixes) {
            Some(solution) => Pass::Found(solution),
            None => self.exhaust(bound, None, meter),
        }
    }
}

impl<S: Space> BlockSearch<'_, S> {
    /// Pushes the nodes at the ends of `prefixes`, except those that this search would have pruned
    /// on the way. Returns early with a solution that lies on a prefix.
    fn push_prefixes(&mut self, bound: u32, prefixes: &[Vec<Move>]) -> Option<Vec<Move>> {
        if self.estimate == 0 {
            return Some(Vec::new());
        } else if self.estimate > bound {
            return None;
        }
        let mut ends = Vec::with_capacity(prefixes.len());
        // The nodes along the previous prefix. The next prefix shares most of them.
        let mut line = vec![self.root.clone()];
        let mut previous = Vec::new();
        for prefix in prefixes {
            let cells = self.stops(prefix);
            line.truncate(1 + cells.iter().zip(&previous).take_while(|(a, b)| a == b).count());
            // Each further move is a block of one parent, which makes only that child.
            while let (Some(node), Some(&cell)) = (line.last(), cells.get(line.len() - 1)) {
                self.work.stack.push(node);
                if let Some(link) = self.burst(bound, 1, Some(cell as u32)).goal {
                    return Some(self.solution(link));
                }
                let Some(child) = self.work.stack.pop() else { break };
                line.push(child);
            }
            ends.extend(line.get(cells.len()).cloned());
            previous = cells;
        }
        // A sweep needs the stack in order of marks. It is so already, unless one prefix starts
        // another.
        ends.sort_by_key(|node| node[LINK] >> MARK_SHIFT);
        ends.iter().for_each(|node| self.work.stack.push(node));
        None
    }

    /// The blank's cell after each move of a prefix.
    fn stops(&self, prefix: &[Move]) -> Vec<usize> {
        let (size, mut blank) = (self.puzzle.class.size, usize::from(self.puzzle.blank));
        let stop = |letters: &[Move]| {
            let end = letters.iter().try_fold(blank, |cell, &step| size.step(cell, step));
            blank = end.expect("the part was checked");
            blank
        };
        S::METRIC.split(prefix).map(stop).collect()
    }
}
