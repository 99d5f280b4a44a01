//! The rule that raises a bound and calls a solution optimal.

use taquin_board::{Answer, Heuristic, Metric, Move, Moves, Options, Plan, Status};

/// So many moves in either metric.
fn moves(length: u32) -> Moves {
    [Move::Up, Move::Left].into_iter().cycle().take(length as usize).collect()
}

fn plan(lower_bound: u32, best: Option<u32>, metric: Metric) -> Plan {
    let mut plan = Plan::new(lower_bound, metric);
    plan.best = best.map(moves);
    plan
}

/// The bounds that are searched, and the answer, if each iteration finds the longest solution it can.
fn prove(mut plan: Plan, optimum: u32, options: &Options) -> (Vec<u32>, Answer) {
    let (mut bounds, mut next) = (Vec::new(), plan.next_bound(options));
    while let Some(bound) = next {
        bounds.push(bound);
        next = plan.end_iteration(bound, (bound >= optimum).then(|| moves(bound)), options);
    }
    (bounds, plan.into_answer(options))
}

#[test]
fn a_solution_is_optimal_once_the_bound_under_it_is_ruled_out() {
    for (metric, heuristic, best, bounds) in [
        (Metric::Stm, Heuristic::Auto, None, &[10, 12, 14, 16][..]),
        (Metric::Stm, Heuristic::Auto, Some(16), &[10, 14]),
        (Metric::Stm, Heuristic::Auto, Some(18), &[10, 12, 16, 14]),
        (Metric::Stm, Heuristic::Pdb, Some(16), &[10, 12, 14, 16]),
        (Metric::Mtm, Heuristic::Auto, Some(16), &[10, 11, 12, 13, 15]),
    ] {
        let mut options = Options::default();
        (options.metric, options.heuristic) = (metric, heuristic);
        let (searched, answer) = prove(plan(10, best, metric), 16, &options);
        assert_eq!(searched, bounds, "{metric} {heuristic} {best:?}");
        assert_eq!(answer, Answer::solved(moves(16), 16).in_metric(metric));
    }
}

#[test]
fn no_bound_passes_max_length() {
    let mut options = Options::default();
    options.max_length = Some(13);
    let (searched, answer) = prove(plan(10, Some(16), Metric::Stm), 16, &options);
    assert_eq!(searched, [10, 12]);
    let known = (answer.status, answer.lower_bound, answer.best_length());
    assert_eq!(known, (Status::Limit, Some(14), Some(16)));
}

#[test]
fn a_solution_under_the_lower_bound_proves_nothing() {
    let (mut plan, options) = (plan(10, Some(14), Metric::Stm), Options::default());
    assert_eq!(plan.end_iteration(10, Some(moves(8)), &options), None);
    let answer = plan.into_answer(&options);
    assert_eq!((answer.length(), answer.lower_bound), (Some(8), None));
}
