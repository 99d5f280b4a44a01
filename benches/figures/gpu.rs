//! A GPU through the binary, beside all the host's cores. Once the tables are built it takes under ten
//! minutes on any device.

use std::io::BufRead;
use std::thread;
use std::time::{Duration, Instant};

use taquin_board::Goal;

use crate::report::{Report, Target};
use crate::rig::{Known, Process, Row, run, taquin};

const DEVICE: &str = "--gpu --threads 0";
/// What the fifty must be proven in, in seconds.
const FIFTY: u64 = 540;

pub(crate) fn figures(report: &mut Report) {
    let probe = run(&mut taquin("solve --gpu --random 1 --size 3x3"), "");
    eprint!("{}", probe.stderr);
    if probe.code != Some(0) {
        return eprintln!("skipped: the GPU's figures need the feature `gpu`, and a device");
    }
    let Some(fifty) = Known::read("korf50_5x5.tsv", Goal::First) else { return };
    let Some(mut hundred) = Known::read("korf100.tsv", Goal::First) else { return };
    let is_quick = report.scaled(100) < 100;
    let library = if is_quick { "" } else { "--library" };
    for tables in [format!("--size 5x5 {library}"), "--size 4x4".to_owned()] {
        run(&mut taquin(&format!("tables build {tables}")), "").exits(0);
    }
    // So many copies are solved together, as a large batch is.
    hundred.boards = hundred.boards.iter().cycle().take(2000).cloned().collect();
    hundred.check(&run(&mut taquin(&hundred.solve(DEVICE)), &hundred.input()).exits(0).rows());

    let time = Duration::from_secs(if is_quick { 5 } else { 10 });
    let cores = format!("all {} cores", thread::available_parallelism().map_or(1, usize::from));
    let mut hardest = fifty.clone();
    hardest.boards.drain(..49);
    let [on_device, on_cores] = [DEVICE, ""].map(|flags| {
        let command = hardest.solve(&format!("{flags} --timeout {}s", time.as_secs()));
        let (rows, seconds) = solve_for(&command, &hardest, 2 * time);
        nodes(&rows) / seconds
    });
    let measure = "Nodes a second on a hard 5x5";
    let target = Target::AtLeast(3.0, Some(10.0));
    report.row(&format!("{measure}, on the GPU"), on_device / 1e9, " billion", target);
    report.row(&format!("{measure}, on {cores}"), on_cores / 1e9, " billion", Target::None);

    let (measure, target) = ("Random 4x4 boards", Target::AtLeast(300_000.0, Some(1_000_000.0)));
    report.row(&format!("{measure}, on the GPU"), boards_a_second(DEVICE, time), "/s", target);
    report.row(&format!("{measure}, on {cores}"), boards_a_second("", time), "/s", Target::None);

    let most = Duration::from_secs(if is_quick { 30 } else { FIFTY });
    let (rows, seconds) = solve_for(&fifty.solve(DEVICE), &fifty, most);
    let proven = Vec::from_iter(rows.iter().filter(|row| row.optimal == Some(true)));
    for row in &proven {
        assert_eq!(row.length, fifty.boards[row.index as usize].1, "{row:?}");
        row.check_replays(&Goal::First);
    }
    let measure = "Korf and Felner's fifty on the GPU";
    report.row(&format!("{measure}, proven"), proven.len() as f64, "", Target::AtLeast(50.0, None));
    if proven.len() == fifty.boards.len() {
        let target = Target::AtMost(FIFTY as f64 / 60.0, Some(3.0));
        report.row(measure, seconds / 60.0, " min", target);
        report.row("Their nodes", nodes(&rows) / 1e9, " billion", Target::None);
        let measure = format!("Those nodes at the rate of {cores}");
        report.row(&measure, nodes(&rows) / on_cores / 60.0, " min", Target::None);
    }
}

/// The results that a command gives within some `time`, and the seconds that it ran.
fn solve_for(command: &str, boards: &Known, time: Duration) -> (Vec<Row>, f64) {
    let (started, mut solve) = (Instant::now(), Process::start(&mut taquin(command)));
    solve.type_in(&boards.input());
    solve.close_input();
    while solve.is_running() && started.elapsed() < time {
        thread::sleep(Duration::from_millis(10));
    }
    let seconds = started.elapsed().as_secs_f64();
    if solve.is_running() {
        solve.signal("TERM");
    }
    (solve.finish().rows(), seconds)
}

fn nodes(rows: &[Row]) -> f64 {
    rows.iter().filter_map(|row| row.nodes).sum::<u64>() as f64
}

/// From the start of the process, over about so much `time`.
fn boards_a_second(flags: &str, time: Duration) -> f64 {
    let command = format!("solve --random 100000000 --format jsonl {flags}");
    let (started, mut solve, mut lines) =
        (Instant::now(), Process::start(&mut taquin(&command)), 0);
    while started.elapsed() < time {
        let bytes = solve.stdout().fill_buf().unwrap();
        lines += memchr::memchr_iter(b'\n', bytes).count();
        let read = bytes.len();
        assert!(read > 0, "{}", solve.stderr());
        solve.stdout().consume(read);
    }
    lines as f64 / started.elapsed().as_secs_f64()
}
