//! Estimates the nodes of an iteration without searching it (after Knuth 1975 and Chen 1992).
//!
//! ```text
//! layer = the root, with weight 1
//! while the layer holds nodes:
//!     generate their children, each with its parent's weight, and add those weights to the total
//!     drop the children that are past the bound
//!     keep each of the rest with a probability p, and divide its weight by p
//! ```
//!
//! Whatever the probabilities, the total is right on average. It varies least when p follows the
//! nodes that a child stands for: its weight times the size of its subtree, which grows
//! geometrically with its *slack*, bound - g - h. The cost depends on how many nodes a layer
//! keeps, and not on the size of the tree.

use fastrand::Rng;
use taquin_board::{Forecast, Metric, Move, Size};

use crate::heuristics::estimator::Estimator;
use crate::limits::meter::{Halt, Meter};
use crate::puzzle::Puzzle;
use crate::puzzle::grid::Grid;
use crate::puzzle::tree::{Child, Layer};

/// The settings for one estimate of a tree's size.
#[derive(Clone, Copy)]
pub(crate) struct Sampling {
    pub(crate) size: Size,
    pub(crate) metric: Metric,
    pub(crate) bound: u32,
    /// About how many nodes each layer keeps.
    pub(crate) width: usize,
    pub(crate) seed: u64,
}

/// A node that was kept.
#[derive(Clone, Copy)]
struct Sample {
    weight: f64,
    slack: u32,
}

impl Sampling {
    /// `layer` holds the root.
    pub(crate) fn run(self, layer: &mut dyn Layer, meter: &mut Meter) -> Result<Forecast, Halt> {
        let (random, branching) =
            (&mut Rng::with_seed(self.seed), branching(self.size, self.metric));
        let mut samples = vec![Sample { weight: 1.0, slack: self.bound }];
        let (mut children, mut within, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        // The nodes of this iteration, and of the one whose bound is 4 lower.
        let (mut nodes, mut earlier) = (0.0, 0.0);
        for depth in 1..=self.bound + 1 {
            children.clear();
            layer.expand(&mut children);
            meter.count(children.len() as u64)?;
            within.clear();
            for (position, child) in (0..).zip(&children) {
                let Sample { weight, slack } = samples[child.parent as usize];
                nodes += weight;
                earlier += if slack >= 4 { weight } else { 0.0 };
                let slack =
                    self.bound.checked_sub(depth + child.estimate).filter(|_| !child.is_leaf);
                within.extend(slack.map(|slack| (position, Sample { weight, slack })));
            }
            if within.is_empty() || nodes >= Forecast::MAX_NODES {
                break;
            }
            thin(&mut within, self.width, branching, random);
            samples.clear();
            kept.clear();
            for &(position, sample) in &within {
                kept.push(position);
                samples.push(sample);
            }
            layer.keep(&kept);
        }
        let growth = (nodes / earlier.max(1.0)).sqrt().clamp(branching, branching.powi(4));
        let forecast = Forecast::new(self.bound, nodes.clamp(1.0, Forecast::MAX_NODES), growth);
        Ok(forecast.expect("both numbers were clamped"))
    }
}

/// About how many times larger a subtree is for each move of slack: 2.3 on a 5x5.
fn branching(size: Size, metric: Metric) -> f64 {
    if metric == Metric::Mtm {
        // Its moves take turns along a row and along a column.
        return (((size.width() - 1) * (size.height() - 1)) as f64).sqrt().max(1.1);
    }
    let neighbours = 4.0 - 2.0 / size.width() as f64 - 2.0 / size.height() as f64;
    neighbours - 0.9
}

/// Keeps about `width` of the nodes, and raises their weights to stand for the others.
fn thin(nodes: &mut Vec<(u32, Sample)>, width: usize, branching: f64, random: &mut Rng) {
    if nodes.len() <= width {
        return;
    }
    // Sizes count down from the largest slack, so that they cannot overflow.
    let most = nodes.iter().map(|(_, node)| node.slack).max().unwrap_or(0);
    let sizes: [f64; 128] = {
        let mut size = branching;
        std::array::from_fn(|_| {
            size /= branching;
            size
        })
    };
    let worth = |node: &Sample| node.weight * sizes[((most - node.slack) as usize).min(127)];
    // No probability passes 1, so the nodes that reach it leave more room for the others.
    let mut scale = width as f64 / nodes.iter().map(|(_, node)| worth(node)).sum::<f64>();
    scale *= width as f64 / nodes.iter().map(|(_, n)| (scale * worth(n)).min(1.0)).sum::<f64>();
    // One draw serves the whole layer: a node is kept each time that the running sum of the
    // probabilities passes a whole number. That spreads the sample evenly over the tree.
    let mut sum = random.f64();
    nodes.retain_mut(|(_, node)| {
        let probability = (scale * worth(node)).min(1.0);
        node.weight /= probability;
        sum += probability;
        let is_kept = sum >= 1.0;
        sum -= f64::from(u8::from(is_kept));
        is_kept
    });
}

/// A [`Layer`] of the tree that [`PlainSearch`](super::ida::PlainSearch) searches.
pub(crate) struct PlainLayer<'a, E: Estimator> {
    estimator: &'a E,
    grid: Grid,
    nodes: Vec<Node<E::State>>,
    /// The nodes' tiles, end to end.
    boards: Vec<u8>,
    /// Each child, and its parent's position.
    children: Vec<(Node<E::State>, usize)>,
}

#[derive(Clone, Copy)]
struct Node<S> {
    state: S,
    blank: u8,
    last: Option<Move>,
}

impl<'a, E: Estimator> PlainLayer<'a, E> {
    /// The layer that holds the root.
    pub(crate) fn new(puzzle: &Puzzle, estimator: &'a E) -> Self {
        let root = Node { state: estimator.start(&puzzle.tiles), blank: puzzle.blank, last: None };
        let (grid, boards) = (Grid::new(puzzle.class.size), puzzle.tiles.clone());
        PlainLayer { estimator, grid, nodes: vec![root], boards, children: Vec::new() }
    }
}

impl<E: Estimator> Layer for PlainLayer<'_, E> {
    fn expand(&mut self, children: &mut Vec<Child>) {
        self.children.clear();
        let boards = self.boards.chunks_exact_mut(self.grid.size.cells());
        for (parent, (node, tiles)) in self.nodes.iter().zip(boards).enumerate() {
            for step in self.grid.onward(E::METRIC, node.blank, node.last) {
                let mut child = Node { last: Some(step), ..*node };
                let most =
                    if E::METRIC == Metric::Mtm { self.grid.room(node.blank, step) } else { 1 };
                for _ in 0..most {
                    let blank = self.grid.step(child.blank, step);
                    tiles.swap(blank.into(), child.blank.into());
                    child.state = self.estimator.step(&child.state, tiles, blank, child.blank);
                    child.blank = blank;
                    self.children.push((child, parent));
                    let estimate = self.estimator.value_after(&child.state, step);
                    children.push(Child { parent: parent as u32, estimate, is_leaf: false });
                }
                self.grid.slide(tiles, step.opposite(), child.blank, node.blank);
            }
        }
    }

    fn keep(&mut self, positions: &[u32]) {
        let cells = self.grid.size.cells();
        let mut boards = Vec::with_capacity(positions.len() * cells);
        for &(child, parent) in positions.iter().map(|&position| &self.children[position as usize])
        {
            let start = boards.len();
            boards.extend_from_slice(&self.boards[parent * cells..][..cells]);
            let step = child.last.expect("a move made the child");
            self.grid.slide(&mut boards[start..], step, self.nodes[parent].blank, child.blank);
        }
        self.nodes = positions.iter().map(|&position| self.children[position as usize].0).collect();
        self.boards = boards;
    }
}

#[cfg(test)]
mod tests {
    use taquin_board::{Goal, Options, Recipe};

    use super::*;
    use crate::algorithms::ida::PlainSearch;
    use crate::heuristics::crossings::Crossings;
    use crate::heuristics::linear_conflict::LinearConflict;
    use crate::kernel::iteration::BlockSearch;
    use crate::kernel::layer::BlockLayer;
    use crate::kernel::lines::Lines;
    use crate::kernel::patterns::Patterns;
    use crate::kernel::space::Space;
    use crate::kernel::workspace::Workspace;
    use crate::limits::ledger::Ledger;
    use crate::puzzle::GoalClass;
    use crate::puzzle::tree::{Pass, Passes};
    use crate::simd::cpu::Cpu;
    use crate::tables::additive::selection::Selection;
    use crate::tables::additive::tests::build;
    use crate::tables::lines;

    fn metered<T>(work: impl FnOnce(&mut Meter) -> T) -> (T, u64) {
        let mut meter = Meter::unwatched(&Options::default());
        (work(&mut meter), meter.nodes())
    }

    /// A sampling that keeps every node counts the tree, and narrow ones are right on average.
    fn check<L: Layer>(class: GoalClass, passes: &mut dyn Passes, root: impl Fn() -> L) {
        let bound = passes.estimate() + if class.metric == Metric::Mtm { 7 } else { 8 };
        let (end, nodes) = metered(|meter| passes.resume(bound, vec![vec![]], meter));
        assert!(end == Pass::Exhausted && nodes > 5000, "{nodes}");
        let ratio = |width, seed| {
            let sampling = Sampling { size: class.size, metric: class.metric, bound, width, seed };
            metered(|meter| sampling.run(&mut root(), meter)).0.unwrap().nodes(bound) / nodes as f64
        };
        assert_eq!(ratio(usize::MAX, 0), 1.0);
        assert_eq!(ratio(40, 1), ratio(40, 1));
        let mean = (0..200).map(|seed| ratio(40, seed)).sum::<f64>() / 200.0;
        assert!((0.85..1.15).contains(&mean) && mean != 1.0, "{mean}");
    }

    fn check_plain(puzzle: &Puzzle, estimator: &impl Estimator) {
        let search = &mut PlainSearch::new(puzzle, estimator);
        check(puzzle.class, search, || PlainLayer::new(puzzle, estimator));
    }

    fn check_kernel(puzzle: &Puzzle, space: &impl Space, cpu: Cpu) {
        let work = &mut Workspace::new(Ledger::new(0).open());
        let search = &mut BlockSearch::new(cpu, space, puzzle, work);
        check(puzzle.class, search, || BlockLayer::new(cpu, space, puzzle));
    }

    #[test]
    fn estimates_match_the_nodes_that_a_search_generates() {
        let size: Size = "3x6".parse().unwrap();
        let goal = Goal::First.board(size).unwrap();
        let puzzle = |index| Puzzle::new(&Recipe::uniform(goal.clone(), 2).board(index), &goal);
        let class = puzzle(0).class;
        let (database, conflict) = (build(&Selection::standard(class)), LinearConflict::new(class));
        let space = Patterns::new(&database);
        for puzzle in &[0, 1].map(puzzle) {
            check_plain(puzzle, &conflict);
            Cpu::all().for_each(|cpu| check_kernel(puzzle, &space, cpu));
        }
    }

    #[test]
    fn multi_tile_estimates_match_too() {
        let goal = Goal::First.board(Size::FIFTEEN).unwrap();
        let board = Recipe::uniform(goal.clone(), 2).board(0);
        let puzzle = &Puzzle::new(&board, &goal).in_metric(Metric::Mtm);
        check_plain(puzzle, &Crossings::new(puzzle.class));
        check_kernel(puzzle, &Lines::new(&lines::tests::small(puzzle.class)), Cpu::PORTABLE);
    }
}
