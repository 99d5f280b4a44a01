//! Planned searches against exhaustive search, on sizes that are too small ever to be planned.

use std::collections::HashSet;
use std::sync::LazyLock;

use taquin_board::{Board, Goal, Metric, Move, Moves, Options, Part, Plan};

use super::notes;
use crate::limits::config::Config;
use crate::limits::meter::Signal;
use crate::limits::wait::Wait;
use crate::puzzle::reference::first_paths;
use crate::solver::input::Problem;
use crate::solver::{End, Solver, Start};
use crate::tables::additive::selection::Selection;

/// A board, its goal, and a shortest solution by breadth-first search.
struct Case {
    board: Board,
    goal: Goal,
    shortest: Moves,
}

/// Boards from all depths, the deepest included.
static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut cases = Vec::new();
    for (size, goal) in [("3x3", Goal::Snail), ("4x2", Goal::First), ("5x2", Goal::Last)] {
        let end = goal.board(size.parse().unwrap()).unwrap();
        let count: usize = (3..=end.size().cells()).product();
        for (place, (board, path)) in first_paths(&end, Metric::Stm, u32::MAX).enumerate() {
            if place % (count / 40) == 0 || [1, count - 1].contains(&place) {
                cases.push(Case {
                    board,
                    goal: goal.clone(),
                    shortest: Moves::from(path).reversed(),
                });
            }
        }
    }
    cases
});

/// It takes so many steps of planning, whatever they cost.
fn solver(steps: u8) -> Solver {
    let mut solver = Solver::new(Config { table_dir: None, ..Config::default() }).unwrap();
    (solver.planner.share, solver.planner.steps) = (f64::INFINITY, steps);
    solver.planner.add_credit(u64::MAX);
    solver
}

impl Case {
    /// A plan whose solution is `excess` moves too long, and which has chosen two partitions.
    fn plan(&self, solver: &Solver, backward: bool, excess: usize) -> Plan {
        let mut plan = Plan::new(self.shortest.len() as u32 % 2, Metric::Stm);
        let step = Move::ALL.into_iter().find(|&step| self.board.replay(&[step]).is_ok()).unwrap();
        let detour = [step, step.opposite()].repeat(excess / 2);
        (plan.backward, plan.best) =
            (backward, Some([&detour, &self.shortest[..]].concat().into()));
        let options = Options::default();
        let class = Problem::new(&self.board, &self.goal, &options).unwrap().puzzle(backward).class;
        let catalogue = solver.methods.tables.catalogue(class);
        let place = |number: usize| catalogue[number % catalogue.len()].clone();
        let partitions = vec![place(self.shortest.len()), place(excess)];
        let automaton_depth = Selection::automaton_depths(class.size)[excess / 2 % 2];
        let selection = Selection { class, partitions, automaton_depth };
        let library = &solver.methods.tables.library;
        library.get(&selection.contents(), &mut Wait::new(&mut go_on)).unwrap();
        notes::select(&mut plan, &selection, &catalogue);
        plan
    }

    fn check(&self, moves: &Moves, lower_bound: u32) {
        let Case { board, goal, shortest } = self;
        assert_eq!(board.replay(moves).ok(), goal.board(board.size()).ok(), "{board}");
        assert_eq!([moves.len(), lower_bound as usize], [shortest.len(); 2], "{board}");
    }

    fn carry_on(&self, solver: &Solver, plan: &Plan) {
        let start = solver.carry_on(&self.board, &self.goal, &Options::default(), plan, &mut go_on);
        let Ok(Start::Done(answer)) = start else { panic!("{start:?}") };
        self.check(&answer.moves.unwrap(), answer.lower_bound.unwrap());
    }
}

fn go_on(_: u64) -> Signal {
    Signal::Continue
}

/// Every path of `depth` moves from `start`, each as a part of its own.
fn parts(start: &Board, bound: u32, depth: u32) -> Vec<Part> {
    let mut paths = vec![Vec::new()];
    for _ in 0..depth {
        let longer =
            paths.iter().flat_map(|path| Move::ALL.map(|step| [&path[..], &[step]].concat()));
        paths = longer.filter(|path| start.replay(path).is_ok()).collect();
    }
    paths.into_iter().map(|path| Part { bound, prefixes: vec![path.into()] }).collect()
}

#[test]
fn planning_from_the_start_proves_the_true_length() {
    let solver = solver(5);
    for case in CASES.iter() {
        case.carry_on(&solver, &Plan::new(case.shortest.len() as u32 % 2, Metric::Stm));
    }
}

#[test]
fn planning_chooses_each_direction_and_several_partitions() {
    let (solver, options) = (solver(7), Options::default());
    let mut choices = HashSet::new();
    for case in CASES.iter().filter(|case| case.board.size().cells() == 10) {
        let (problem, mut plan) =
            (Problem::new(&case.board, &case.goal, &options).unwrap(), Plan::default());
        solver.planning(&problem).plan_briefly(&mut plan);
        assert!(plan.fits(&case.board, &problem.goal));
        choices.insert((plan.backward, plan.notes[1..].to_vec()));
        case.carry_on(&solver, &plan);
    }
    for backward in [false, true] {
        assert!(choices.iter().filter(|choice| choice.0 == backward).count() > 2, "{choices:?}");
    }
}

#[test]
fn a_first_solution_that_is_too_long_is_bettered_in_either_direction() {
    let solver = solver(0);
    for case in CASES.iter() {
        for (backward, excess) in
            [false, true].into_iter().flat_map(|b| [0, 2, 4, 6].map(|e| (b, e)))
        {
            case.carry_on(&solver, &case.plan(&solver, backward, excess));
        }
    }
}

/// As a coordinator would, but for searching every other part with the standard tables.
#[test]
fn a_split_search_proves_the_true_length_in_either_direction() {
    let (solver, options, mut bettered) = (solver(0), Options::default(), 0);
    for case @ Case { board, goal, .. } in CASES.iter() {
        for (backward, excess) in [(false, 2), (true, 0), (true, 2), (true, 4)] {
            let mut plan = case.plan(&solver, backward, excess);
            let start = if backward { goal.board(board.size()).unwrap() } else { board.clone() };
            while let Some(bound) = plan.next_bound(&options) {
                let search = |(turn, part)| {
                    let mut given = plan.clone();
                    given.notes.truncate(turn % 2 * Plan::MAX_NOTES);
                    let resumed = solver.resume(board, goal, &options, &given, &part, &mut go_on);
                    match resumed.unwrap().end {
                        End::Found(moves) => Some(moves),
                        End::Exhausted => None,
                        End::Paused(_) => panic!("nothing asked for a pause"),
                    }
                };
                let found =
                    parts(&start, bound, bound.min(3)).into_iter().enumerate().find_map(search);
                bettered += usize::from(found.is_some() && bound > plan.lower_bound);
                plan.end_iteration(bound, found, &options);
            }
            case.check(&plan.best.unwrap(), plan.lower_bound);
        }
    }
    assert!(bettered > 100, "only {bettered} searches went on under a solution that they found");
}

#[test]
fn notes_that_make_no_sense_are_ignored() {
    let (solver, mut random) = (solver(4), fastrand::Rng::with_seed(1));
    for case in CASES.iter() {
        let mut plan = case.plan(&solver, random.bool(), 2);
        let byte = |_| [0, 1, 10, 12, 255][random.usize(..5)];
        plan.notes = (0..case.shortest.len() % 7).map(byte).collect();
        case.carry_on(&solver, &plan);
    }
}
