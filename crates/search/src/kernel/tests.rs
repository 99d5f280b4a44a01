//! The kernel against a plain recursive search with the scalar heuristics.

use taquin_board::{Goal, Options, Recipe};

use super::*;
use crate::Backend;
use crate::estimate::Estimator;
use crate::heuristics::{self, Distance};
use crate::ledger::Ledger;
use crate::tables::{Plan, Tables};
use crate::wait::Stop;

/// One iteration, with the same automaton. Counts the nodes, and says whether one is the goal.
struct Plain<'a, E> {
    estimator: &'a E,
    automaton: &'a [u32],
    tiles: Vec<u8>,
    nodes: u64,
}

impl<E: Estimator> Plain<'_, E> {
    fn visit(&mut self, at: u32, values: &E::State, left: u32) -> bool {
        let blank = state::blank(at) as usize;
        self.automaton[state::row(at)..][..state::edges(at)].iter().any(|&next| {
            let cell = state::blank(next) as usize;
            self.nodes += 1;
            self.tiles.swap(blank, cell);
            let values = self.estimator.step(values, &self.tiles, cell as u8, blank as u8);
            let estimate = self.estimator.value(&values);
            let found = estimate < left && (estimate == 0 || self.visit(next, &values, left - 1));
            self.tiles.swap(blank, cell);
            found
        })
    }
}

/// Compares each iteration until one holds a solution or grows large. Gives the nodes compared.
fn compare<S: Space, E: Estimator>(space: &S, estimator: &E, puzzle: &Puzzle) -> u64 {
    let (automaton, values) = (space.automaton(), estimator.start(&puzzle.tiles));
    let mut total = 0;
    for bound in (estimator.value(&values)..).step_by(2) {
        let mut plain = Plain { estimator, automaton, tiles: puzzle.tiles.clone(), nodes: 0 };
        let found = plain.visit(automaton[usize::from(puzzle.blank)], &values, bound);
        for cpu in Backend::FASTEST_FIRST.into_iter().filter_map(Cpu::detect) {
            let mut watch = |_| Signal::Continue;
            let mut meter = Meter::new(&Options::default(), &mut watch);
            let kept = &mut Kept::new(Ledger::new(u64::MAX).open());
            match search(cpu, kept, space, puzzle, bound, &[Vec::new()], &mut meter) {
                Pass::Found(moves) => assert!(found && moves.len() as u32 == bound, "{puzzle:?}"),
                _ => assert_eq!((found, meter.nodes()), (false, plain.nodes), "{cpu:?} {puzzle:?}"),
            }
        }
        total += plain.nodes;
        if found || total > 40_000 {
            break;
        }
    }
    total
}

fn puzzles(size: &str, goal: Goal) -> impl Iterator<Item = Puzzle> {
    let goal = goal.board(size.parse().unwrap()).unwrap();
    let recipe = Recipe::uniform(goal.clone(), 3);
    (0..6).map(move |index| Puzzle::new(&recipe.board(index), &goal))
}

#[test]
fn manhattan_generates_the_nodes_that_plain_search_does() {
    for (size, goal) in
        [("3x3", Goal::Snail), ("4x4", Goal::Last), ("5x3", Goal::Snail), ("8x2", Goal::First)]
    {
        let class = puzzles(size, goal.clone()).next().unwrap().class;
        let space = Manhattan::build(class.size, &Stop::default()).unwrap();
        let nodes = puzzles(size, goal).map(|puzzle| {
            let estimator = Distance::<heuristics::Manhattan>::new(puzzle.class);
            compare(&space, &estimator, &puzzle)
        });
        assert!(nodes.sum::<u64>() > 1000, "{size}");
    }
}

#[test]
fn tables_generate_the_nodes_that_plain_search_does() {
    // One view, two views, and two views of wide placements with a short last pattern.
    for (size, goal) in [("4x3", Goal::Last), ("4x3", Goal::Snail), ("6x3", Goal::Snail)] {
        let plan = Plan::new(puzzles(size, goal.clone()).next().unwrap().class);
        let tables = Tables::build(&plan, &|_| {}, &Stop::default()).unwrap();
        let nodes =
            puzzles(size, goal).map(|puzzle| compare(&Patterns::new(&tables), &tables, &puzzle));
        assert!(nodes.sum::<u64>() > 1000, "{size}");
    }
}
