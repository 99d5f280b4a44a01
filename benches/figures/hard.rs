//! Hard 5x5 boards through the binary, on one thread, with the library of tables cached.

use std::ops::Range;
use std::thread;
use std::time::Instant;

use serde_json::Value;
use taquin_board::{Board, Goal, Recipe, Size};

use crate::peer::{NO_SLOWER, Release};
use crate::report::{Report, Target, median};
use crate::rig::{Known, run, taquin};

const ONE_THREAD: &str = "--threads 1 --memory 1GB";
/// The place of the board with id 20, whose tree is far smaller from the goal.
const BOARD_20: usize = 36;

/// Korf and Felner's fifty.
pub(crate) fn published(report: &mut Report) {
    let Some(fifty) = Known::read("korf50_5x5.tsv", Goal::First) else { return };
    build_library();
    let all = &fifty.boards;
    let solve = |release: &Release, range: Range<usize>| {
        let mut known = fifty.clone();
        known.boards = all[range].to_vec();
        let (mut command, started) =
            (release.runs(taquin(&known.solve(ONE_THREAD))), Instant::now());
        let rows = run(&mut command, &known.input()).exits(0).rows();
        known.check(&rows);
        (started.elapsed().as_secs_f64(), rows.iter().filter_map(|row| row.nodes).sum::<u64>())
    };
    let peer = Release::last().inspect(|release| {
        run(&mut release.runs(taquin("tables build --size 5x5 --goal first --library")), "")
            .exits(0);
    });
    thread::scope(|scope| {
        // The peer runs meanwhile, so that a change in the machine's speed falls on both.
        let released = scope.spawn(|| peer.map(|release| solve(&release, 0..20).0));
        let [first, next, lone] =
            [0..20, 20..30, BOARD_20..BOARD_20 + 1].map(|range| solve(&Release::This, range));
        report.row("Korf and Felner's 5x5 boards, the first 20", first.0, " s", Target::None);
        report.row("Their nodes", first.1 as f64 / 1e9, " billion", Target::None);
        report.row("The first 30", first.0 + next.0, " s", Target::None);
        report.row("The board with id 20", lone.0, " s", Target::None);

        let estimates = all[30..].iter().map(|(board, _)| estimate(board, &Goal::First));
        let rest: f64 = estimates.map(|row| row["estimated_seconds"].as_f64().unwrap()).sum();
        let hours = (first.0 + next.0 + rest) / 3600.0;
        report.row("All fifty, with the last 20 estimated", hours, " h", Target::None);
        if let Some(released) = released.join().unwrap() {
            report.row(
                "The first 20, against the last release",
                released / first.0,
                "x",
                NO_SLOWER,
            );
        }
    });
}

/// Estimates against outcomes, on the first 20 random boards that are expected to take under a minute.
pub(crate) fn estimates(report: &mut Report) {
    build_library();
    let recipe = Recipe::uniform(Goal::Last.board(Size::new(5, 5).unwrap()).unwrap(), 14);
    let (mut ratios, mut times) = (Vec::new(), Vec::new());
    for board in (0..).map(|index| recipe.board(index)) {
        let started = Instant::now();
        let expected = estimate(&board, &Goal::Last)["estimated_nodes"].as_f64().unwrap();
        times.push(started.elapsed().as_secs_f64());
        if expected < 2e9 {
            let solve = format!("solve --format jsonl {ONE_THREAD}");
            let row = run(&mut taquin(&solve), &format!("{board}\n")).exits(0).rows().remove(0);
            eprintln!(
                "{board}: {expected:.2e} nodes expected, {:.2e} made",
                row.nodes.unwrap() as f64
            );
            ratios.push(expected / row.nodes.unwrap() as f64);
        }
        if ratios.len() == 20 {
            break;
        }
    }
    let close = ratios.iter().filter(|&ratio| (0.5..=2.0).contains(ratio)).count();
    let measure = "Estimates of nodes within a factor of 2, of 20";
    report.row(measure, close as f64, "", Target::AtLeast(16.0, None));
    report.row("Their median, against the outcome", median(ratios), "x", Target::None);
    report.row("The slowest estimate", times.into_iter().fold(0.0, f64::max), " s", Target::None);
}

fn build_library() {
    run(&mut taquin("tables build --size 5x5 --library"), "").exits(0);
}

fn estimate(board: &Board, goal: &Goal) -> Value {
    let mut command = taquin(&format!("estimate --format jsonl --goal {goal} {ONE_THREAD}"));
    serde_json::from_str(&run(&mut command, &format!("{board}\n")).exits(0).stdout).unwrap()
}
