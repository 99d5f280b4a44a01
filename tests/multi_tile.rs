//! `--metric mtm`, through every command and through a cluster.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs;
use std::sync::LazyLock;

use serde_json::Value;
use taquin_board::{Board, Goal, Move, Size};

use crate::rig::{
    Cluster, Finished, Known, Row, check_each_once, run, scratch, shared_table, taquin,
};

static DEPTHS_3X3: LazyLock<HashMap<Board, u32>> = LazyLock::new(|| depths("3x3"));

/// Each slide of one or more tiles, and the board that it leads to.
fn slides(board: &Board) -> impl Iterator<Item = (String, Board)> {
    let all = Move::ALL.into_iter().flat_map(|step| (1..4).map(move |tiles| (step, tiles)));
    all.filter_map(|(step, tiles)| {
        Some((step.letter().to_string().repeat(tiles), board.replay(&vec![step; tiles]).ok()?))
    })
}

/// The distance of every solvable board from the goal `last`.
fn depths(size: &str) -> HashMap<Board, u32> {
    let mut layer = vec![Goal::Last.board(size.parse().unwrap()).unwrap()];
    let mut depths = HashMap::new();
    for depth in 0.. {
        layer.retain(|board| {
            !depths.contains_key(board) && depths.insert(board.clone(), depth).is_none()
        });
        layer = layer.iter().flat_map(slides).map(|(_, next)| next).collect();
        if layer.is_empty() {
            break;
        }
    }
    depths
}

fn command(args: &str, input: &str) -> Finished {
    run(&mut taquin(args), input)
}

fn solve(flags: &str, input: &str) -> Vec<Row> {
    command(&format!("solve --metric mtm --format jsonl {flags}"), input).exits(0).rows()
}

fn json(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_cluster_finds_the_lengths_and_first_moves_that_breadth_first_search_does() {
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(), cluster.worker()];
    let solve = "solve --metric mtm --first-moves --format jsonl --random 500 --size 3x3";
    let rows = cluster.run(solve, "").exits(0).rows();
    check_each_once(&rows, 500);
    for row in rows {
        let (board, depth) = (row.board(), DEPTHS_3X3[&row.board()]);
        let closer = slides(&board).filter(|(_, next)| DEPTHS_3X3[next] < depth);
        let closer = Vec::from_iter(closer.map(|(letters, _)| letters)).join("|");
        assert_eq!((row.length, row.optimal), (Some(depth), Some(true)), "{row:?}");
        assert_eq!((row.metric.as_deref(), &row.first_moves), (Some("mtm"), &Some(closer)));
        row.check_replays(&Goal::Last);
    }
}

#[test]
fn a_split_search_proves_the_length_that_the_tables_do() {
    // It takes 30 million nodes, several times as long as a search runs before it is split.
    let board = "--size 4x3 --board 2,6,9,11,3,8,5,1,4,10,0,7";
    let length = solve(board, "")[0].length.unwrap();
    let cluster = Cluster::start("");
    let _workers = [cluster.worker(), cluster.worker()];
    let id = cluster.submit(&format!("--metric mtm --heuristic manhattan {board}"), "");
    let status = cluster.until(&id, |status| status["workers"] == 2 || status["state"] == "done");
    assert_eq!(status["workers"], 2, "the search was never split");
    let row = cluster.follow(&id).exits(0).rows().remove(0);
    assert_eq!((row.length, row.optimal), (Some(length), Some(true)));
    row.check_replays(&Goal::Last);
}

#[test]
fn boards_of_a_length_are_all_drawn_before_any_comes_again() {
    for (size, length) in [("3x3", 5), ("3x2", 12)] {
        let mut wanted = depths(size);
        wanted.retain(|_, depth| *depth == length);
        let recipe = format!("--random {} --size {size} --length {length}", wanted.len());
        let boards: HashSet<Board> = solve(&recipe, "").iter().map(Row::board).collect();
        assert_eq!(boards, wanted.into_keys().collect());
        let lines = command(&format!("generate --metric mtm {recipe}"), "").exits(0).stdout;
        assert_eq!(boards, solve("", &lines).iter().map(Row::board).collect());
    }
    command("solve --metric mtm --random 1 --size 3x3 --length 25", "")
        .exits(2)
        .says("more than 24");
}

#[test]
fn every_format_says_its_metric_and_can_be_verified_summarised_and_resumed() {
    let directory = scratch();
    for format in ["table", "jsonl", "csv"] {
        let path = directory.path().join(format).display().to_string();
        let solve = format!(
            "solve --random 40 --size 3x3 --first-moves --ordered --format {format} -o {path}"
        );
        command(&format!("{solve} --metric mtm --moves numbers"), "").exits(0);
        let whole = fs::read_to_string(&path).unwrap();
        command("verify -", &whole).exits(0).says("40 replayed");
        command("verify --grade -", &whole).exits(0).says("40 optimal");
        assert!(command("stats -", &whole).exits(0).stdout.contains("metric mtm"));

        let half: String = whole.split_inclusive('\n').take(20).collect();
        fs::write(&path, &half).unwrap();
        command(&format!("{solve} --moves numbers --resume"), "").exits(2);
        command(&format!("{solve} --metric mtm --moves numbers --resume"), "").exits(0);
        let resumed = fs::read_to_string(&path).unwrap();
        assert!(resumed.starts_with(&half) && resumed.lines().count() == whole.lines().count());
    }
}

#[test]
fn solutions_from_elsewhere_are_verified_and_graded_in_the_metric_given() {
    let stated = "board,moves,length\n1 2 3 4 5 6 0 7 8,RR,1\n";
    let refusal = command("verify -", stated).exits(1).stdout;
    assert!(refusal.contains("--metric mtm"), "{refusal}");
    command("verify --metric mtm -", stated).exits(0);

    // A slide that stops short is a mistake, and so is one that goes too far.
    let answers =
        "board,moves\n0 2 3 1 5 6 4 7 8,DDRR\n0 2 3 1 5 6 4 7 8,DDRLRR\n1 2 3 4 0 6 7 5 8,DLRR\n";
    let grades =
        json(&command("verify --grade --metric mtm --format jsonl -", answers).exits(0).stdout);
    let numbers = |grade: &Value| {
        ["length", "optimal_length", "excess", "first_mistake"]
            .map(|key| grade[key].as_u64().unwrap_or(0))
    };
    assert_eq!(
        Vec::from_iter(grades.iter().map(numbers)),
        [[2, 2, 0, 0], [4, 2, 2, 2], [3, 2, 1, 2]]
    );
}

#[test]
fn show_and_states_take_a_step_for_each_slide() {
    let results =
        command("solve --metric mtm --format jsonl --board 0,2,3,1,5,6,4,7,8", "").exits(0).stdout;
    let shown = command("show -", &results).exits(0).stdout;
    assert!(
        shown.starts_with("2 multi-tile moves")
            && shown.contains("move 2: RR (tiles 7 8 left)  g=2 h=0"),
        "{shown}"
    );
    let states = json(&command("states --format jsonl", &results).exits(0).stdout);
    assert_eq!(Vec::from_iter(states.iter().map(|state| &state["distance"])), [2, 1, 0]);
}

#[test]
fn a_large_board_gets_a_short_solution_and_a_true_bound() {
    // It is shallow enough to be solved, and deep enough that the beam proves nothing.
    let board = "--random 1 --size 6x6 --scramble 20 --seed 3";
    let optimum = solve(board, "")[0].length;
    let beam = solve(&format!("{board} --algorithm beam --max-nodes 20000"), "").remove(0);
    beam.check_replays(&Goal::Last);
    assert!(beam.lower_bound <= optimum && optimum <= beam.length, "{beam:?} against {optimum:?}");
    let estimate = command(&format!("estimate --metric mtm --format jsonl {board}"), "").exits(0);
    let [bound, best] =
        ["lower_bound", "best_length"].map(|key| json(&estimate.stdout)[0][key].as_u64());
    assert!((bound..=best).contains(&optimum.map(u64::from)), "{}", estimate.stdout);
}

#[test]
fn a_method_that_cannot_honour_the_metric_is_refused_with_the_reason() {
    for (flags, reason) in [
        ("--algorithm astar", "one tile at a time"),
        ("--heuristic walking", "would overestimate in --metric mtm"),
        ("--heuristic pdb --size 5x5", "16 cells"),
    ] {
        command(&format!("solve --metric mtm --random 1 {flags}"), "").exits(2).says(reason);
    }
}

/// How many of the results have each length, and how many boards of the size `table` says do.
fn counts(table: &str, size: &str, rows: &[Row]) -> [BTreeMap<u32, u64>; 2] {
    let mut found = BTreeMap::new();
    rows.iter().for_each(|row| *found.entry(row.length.unwrap()).or_default() += 1);
    let known = table.lines().filter_map(|line| line.strip_prefix(size)?.trim().split_once('\t'));
    [
        found,
        known.map(|(depth, boards)| (depth.parse().unwrap(), boards.parse().unwrap())).collect(),
    ]
}

#[test]
#[ignore = "reads ../shared"]
fn small_boards_lie_at_their_published_depths() {
    let Some(table) = shared_table("mtm_depth_counts.tsv") else { return };
    for size in ["3x2", "4x2", "3x3"] {
        let boards: String =
            depths(size).keys().map(|board| format!("{:?}\n", board.tiles())).collect();
        let [found, known] = counts(&table, size, &solve(&format!("--size {size}"), &boards));
        assert_eq!(found, known, "{size}");
    }
    let [found, known] = counts(&table, "4x3", &solve("--random 100000 --size 4x3", ""));
    let share = 1e5 / known.values().sum::<u64>() as f64;
    for (depth, boards) in known {
        let (seen, expected) =
            (found.get(&depth).map_or(0.0, |&seen| seen as f64), boards as f64 * share);
        assert!(
            (seen - expected).abs() < 1.0 + 4.0 * expected.sqrt(),
            "{seen} at {depth}, not {expected}"
        );
    }
}

#[test]
#[ignore = "reads ../shared"]
fn the_published_boards_get_their_lengths() {
    let Some(mut hardest) = Known::read("mtm_hardest.tsv", Goal::Last) else { return };
    let Some(random) = Known::read("mtm_random_4x4.tsv", Goal::Last) else { return };
    hardest.boards.retain(|(board, _)| board.size() != Size::FIFTEEN);
    // This much memory holds only tables that take seconds to build.
    let flags = "--metric mtm --memory 100MB";
    for known in [hardest, random] {
        known.check(&command(&known.solve(flags), &known.input()).exits(0).rows());
    }
}
