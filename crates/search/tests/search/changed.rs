//! Table files that change while a solver has them loaded.

#![cfg(unix)]

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

use taquin_board::{Algorithm, Goal, Heuristic, LengthRecipe, Metric, Options, Part, Plan};
use taquin_search::{Signal, Solver, Start, Watch};

use crate::rig::{SOLVER, config, options, random, resume};

#[derive(Clone, Copy, Debug)]
enum Damage {
    Noise,
    Fill(u8),
    CutShort,
}

impl Damage {
    /// Damages the file in place, and sets its time back. Then a sound file takes its name, so
    /// that nothing need be built.
    fn strike(self, path: &Path) {
        let (sound, spare) = (fs::read(path).unwrap(), path.with_extension("spare"));
        let mut file = File::options().write(true).open(path).unwrap();
        let (modified, mut bytes) = (file.metadata().unwrap().modified().unwrap(), sound.clone());
        match self {
            Damage::Noise => fastrand::Rng::with_seed(1).fill(&mut bytes),
            Damage::Fill(byte) => bytes.fill(byte),
            Damage::CutShort => bytes.clear(),
        }
        file.write_all(&bytes).and_then(|()| file.set_len(bytes.len() as u64)).unwrap();
        file.set_modified(modified).unwrap();
        fs::write(&spare, sound).and_then(|()| fs::rename(spare, path)).unwrap();
    }
}

/// Checks that `work` gives the same after each kind of damage to every file, whether that comes
/// before it starts or when it first asks its `watch`.
fn assert_unmoved(size: &str, metric: Metric, work: impl Fn(&Solver, Watch) -> String) {
    let (size, dir) = (size.parse().unwrap(), tempfile::tempdir().unwrap());
    let prepare = |solver: &Solver| {
        solver.prepare(size, &Goal::Last, metric, &mut |_| Signal::Continue).unwrap();
    };
    prepare(&SOLVER);
    let expected = work(&SOLVER, &mut |_| Signal::Continue);
    let copy = |file: taquin_search::TableFile| {
        let path = dir.path().join(file.path.file_name().unwrap());
        fs::copy(file.path, &path).map(|_| path).unwrap()
    };
    let paths: Vec<PathBuf> =
        SOLVER.table_files(Some(size)).unwrap().into_iter().map(copy).collect();
    let damages = [Damage::Noise, Damage::Fill(0), Damage::Fill(0x6c), Damage::CutShort];
    for (damage, is_early) in damages.into_iter().flat_map(|one| [(one, true), (one, false)]) {
        let mut config = config();
        (config.table_dir, config.huge_pages) = (Some(dir.path().to_owned()), is_early);
        let solver = Solver::new(config).unwrap();
        prepare(&solver);
        let mut due = Some(damage);
        let mut watch = |_| {
            due.take().inspect(|damage| paths.iter().for_each(|path| damage.strike(path)));
            Signal::Continue
        };
        if is_early {
            watch(0);
        }
        assert_eq!(work(&solver, &mut watch), expected, "{damage:?}, early: {is_early}");
    }
}

/// What some boards' answers claim.
fn claims(solver: &Solver, size: &str, options: &Options, watch: Watch) -> String {
    let claim = |index| match solver.start(&random(size, index), &Goal::Last, options, watch) {
        Start::Done(a) => format!("{:?}", (a.status, a.length(), a.lower_bound, a.first_moves)),
        paused => panic!("{paused:?}"),
    };
    (0..4).map(claim).collect()
}

#[test]
fn no_answer_bound_or_label_rests_on_a_changed_table() {
    let changes: [fn(&mut Options); 6] = [
        |_| {},
        |options| options.max_length = Some(40),
        |options| options.first_moves = true,
        |options| options.algorithm = Algorithm::Astar,
        |options| options.weight = "1.1".parse().unwrap(),
        |options| options.solutions = Some("3".parse().unwrap()),
    ];
    for change in changes {
        let mut options = options(Algorithm::Ida, Heuristic::Pdb);
        change(&mut options);
        assert_unmoved("2x6", Metric::Stm, |solver, watch| claims(solver, "2x6", &options, watch));
    }
}

#[test]
fn no_answer_rests_on_a_changed_multi_tile_table() {
    let mut options = Options::default();
    options.metric = Metric::Mtm;
    assert_unmoved("3x4", Metric::Mtm, |solver, watch| claims(solver, "3x4", &options, watch));
}

#[test]
fn no_part_or_plan_rests_on_a_changed_table() {
    let mut pdb = options(Algorithm::Ida, Heuristic::Pdb);
    pdb.max_nodes = Some(500_000);
    let brief = (0..).map(|index| random("3x6", index)).find_map(|board| {
        let answer = SOLVER.solve(&board, &Goal::Last, &pdb);
        Some((board, answer.length().filter(|_| answer.nodes > 100_000)?))
    });
    let (board, length) = brief.unwrap();
    assert_unmoved("3x6", Metric::Stm, |solver, watch| {
        let run = resume(solver, &board, &pdb, &Part::whole(length - 2), watch).unwrap();
        format!("{:?}", (run.end, run.nodes))
    });
    assert_unmoved("3x6", Metric::Stm, |solver, watch| {
        let plan = Plan::new(length % 2, Metric::Stm);
        match solver.carry_on(&board, &Goal::Last, &pdb, &plan, watch).unwrap() {
            Start::Done(answer) => format!("{:?}", (answer.length(), answer.lower_bound)),
            paused => panic!("{paused:?}"),
        }
    });
}

#[test]
fn no_estimate_or_drawn_board_rests_on_a_changed_table() {
    let pdb = options(Algorithm::Ida, Heuristic::Pdb);
    assert_unmoved("2x6", Metric::Stm, |solver, _| {
        format!("{:?}", solver.estimate(&random("2x6", 0), &Goal::Last, &pdb))
    });
    assert_unmoved("2x6", Metric::Stm, |solver, watch| {
        let goal = Goal::Last.board("2x6".parse().unwrap()).unwrap();
        let recipe =
            LengthRecipe::new(taquin_board::Metric::Stm, goal, 1, "50".parse().unwrap()).unwrap();
        format!("{:?}", solver.draw(&recipe, 0, watch))
    });
}

/// The solver's handler must not swallow it, or the process would try the same read for ever.
#[cfg(target_os = "linux")]
#[test]
#[allow(unsafe_code)]
fn a_bus_error_outside_the_tables_still_ends_the_process() {
    use std::os::unix::process::ExitStatusExt;

    use rustix::process::{Resource, Rlimit, Signal, setrlimit};

    use crate::rig::{child, own_task, prepare};

    if own_task().is_some() {
        setrlimit(Resource::Core, Rlimit { current: Some(0), maximum: Some(0) }).unwrap();
        prepare(&SOLVER, "2x6".parse().unwrap(), &Goal::Last);
        let empty = tempfile::tempfile().unwrap();
        // SAFETY: the read past the file's end is meant to end this process.
        let map = unsafe { memmap2::MmapOptions::new().len(1).map(&empty) }.unwrap();
        return drop(std::hint::black_box(map.to_vec()));
    }
    assert_eq!(child("read").output().unwrap().status.signal(), Some(Signal::BUS.as_raw()));
}
