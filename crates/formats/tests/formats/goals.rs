//! Wherever a file gives a goal, it is used, or the file is refused.

use std::io::Cursor;

use taquin_board::Goal;
use taquin_formats::{Hints, Reader, ShapedGoal};

use crate::{Outcome, read, read_with};

const A: &str = "8 1 2 0 4 3 7 6 5";
const B: &str = "1 2 3 4 5 6 7 0 8";
const G: &str = "1 5 2 4 3 6 7 0 8";
const H: &str = "4 1 2 5 8 3 7 0 6";

/// Fills in `@a`, `@b`, `@g` and `@h` as tiles, `[a]` as a list, and `#a` as a grid.
fn fill(template: &str) -> String {
    let named = [("a", A), ("b", B), ("g", G), ("h", H)];
    named.iter().fold(template.to_owned(), |text, (name, tiles)| {
        let grid = format!("{}\n{}\n{}", &tiles[..5], &tiles[6..11], &tiles[12..]);
        text.replace(&format!("@{name}"), tiles)
            .replace(&format!("[{name}]"), &format!("[{}]", tiles.replace(' ', ",")))
            .replace(&format!("#{name}"), &grid)
            .replace(&format!("%{name}"), &tiles.replace(' ', ""))
            .replace(&format!("&{name}"), &tiles.replace(' ', ","))
    })
}

fn posed(outcome: &Outcome) -> String {
    let one = |item: &taquin_formats::Item| {
        let board = item.entry.board.as_ref().map_or_else(String::clone, ToString::to_string);
        format!(
            "{board} to {}",
            item.entry.goal.as_ref().map_or("none".to_owned(), ToString::to_string)
        )
    };
    outcome.items.iter().map(one).chain(outcome.error.clone()).collect::<Vec<_>>().join("; ")
}

fn check(pairs: bool, expected: &str, templates: &[&str]) {
    let read =
        |template: &&str| (fill(template), read_with(fill(template), |hints| hints.pairs = pairs));
    let wrong = templates
        .iter()
        .map(read)
        .filter(|(_, outcome)| posed(outcome) != fill(expected) || !outcome.warnings.is_empty());
    let wrong: Vec<_> =
        wrong.map(|(text, outcome)| (text, posed(&outcome), outcome.warnings)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn each_board_gets_its_own_goal() {
    check(
        false,
        "@a to @g; @b to @h",
        &[
            "start,goal\n@a,@g\n@b,@h\n",
            "Target State;id;Start State\n@g;x;@a\n@h;y;@b\n",
            "state\tsolution_state\n%a\t%g\n%b\t%h\n",
            "board,end,target\n@a,@g,12\n@b,@h,14\n",
            "s0,s1,s2,s3,s4,s5,s6,s7,s8,g0,g1,g2,g3,g4,g5,g6,g7,g8\n&a,&g\n&b,&h\n",
            "{\"board\":[a],\"target\":[g]}\n{\"board\":[b],\"target\":[h]}\n",
            "{\"q\":{\"board\":[a]},\"meta\":{\"x\":{\"goal_board\":\"@g\"}}}\n{\"q\":{\"board\":[b]},\"meta\":{\"x\":{\"goal_board\":\"@h\"}}}",
            "[{\"start\":{\"tiles\":[a]},\"goal\":{\"tiles\":[g]}},{\"start\":{\"tiles\":[b]},\"goal\":{\"tiles\":[h]}}]",
            "{\"starts\":[[a],[b]],\"goals\":[[g],[h]]}",
            "{\"goal\":{\"0\":[g],\"1\":[h]},\"board\":{\"0\":[a],\"1\":[b]}}",
            "{\"0\":{\"board\":[a],\"goal\":[g]},\"1\":{\"board\":[b],\"goal\":[h]}}",
            "{\"columns\":[\"board\",\"goal\"],\"index\":[0,1],\"data\":[[\"@a\",\"@g\"],[\"@b\",\"@h\"]]}",
            "Start: @a\nGoal: @g\nStart: @b\nGoal: @h\n",
            "Goal: @g\n@a\nGoal: @h\n@b\n",
            "@a\ntarget = @g\n@b\ntarget = @h\n",
            "start: @a goal: @g\nstart: @b goal: @h\n",
            "Initial state:\n#a\nGoal state:\n#g\n\nInitial state:\n#b\nGoal state:\n#h\n",
            "Start\n#a\n\nGoal\n#g\n\nStart\n#b\n\nGoal\n#h\n",
            "Start 1: @a\nEnd 1: @g\nStart 2: @b\nEnd 2: @h\n",
            "start = [a]\ngoal = [g]\nstart = [b]\ngoal = [h]\n",
            "int start[9] = {&a};\nconst int goal[9] = {&g};\nint start[9] = {&b};\nint goal[9] = {&h};\n",
            "# goal: @g\n@a\n# target = @h\n@b\n",
            "# end: @g\n@a\n# final state = @h\n@b\n",
            "start=%a goal=%g\nStart: %b, Goal: %h\n",
            "const start = [a];\nconst goal = [g];\nlet start: [u8; 9] = [b];\nlet goal: [u8; 9] = [h];\n",
            "int[] start = {&a};\nint[] goal = new int[]{&g};\nint[] initialState = {&b};\nint[] finalState = {&h};\n",
            "# start\n#a\n\n# goal\n#g\n\n## Initial state\n#b\n\n## Goal state\n#h\n",
            "@a # start\n@g # goal\n@b // start\n@h /* goal */\n",
            "From: @a\nTo: @g\n8-puzzle start: @b\n8-puzzle goal: @h\n",
            "start([a]).\ngoal([g]).\nstart([b]).\ngoal([h]).\n",
            "scrambled = [a]\nsolved = [g]\nsrc = [b]\ndst = [h]\n",
            "puzzle = [a]\nend = [g]\npuzzle = [b]\nend = [h]\n",
            "{\"start\":[[a],[b]],\"end\":[[g],[h]]}",
            "{\"sets\":[{\"boards\":[[a]],\"goal\":[g]},{\"boards\":[[b]],\"goal\":[h]}]}",
            "[{'board': (&a), 'goal': (&g)},\n {'board': (&b),\n  'goal': (&h)}]",
            "initialState,goalState\n@a,@g\n@b,@h\n",
        ],
    );
}

#[test]
fn one_goal_can_serve_every_board() {
    check(
        false,
        "@a to @g; @b to @g",
        &[
            "Goal state:\n#g\n\n#a\n\n#b\n",
            "goal = [g]\nboards = [[a], [b]]\n",
            "{\"meta\":{\"target\":[g]},\"boards\":[[a],[b]]}",
            "{\"data\":{\"boards\":[[a],[b]],\"goal\":[g]}}",
            "Goal: @g\nid,board\n1,@a\n2,@b\n",
        ],
    );
    check(
        false,
        "@a to snail; @b to snail",
        &["Goal: snail\n@a\n@b\n", "board,target\n@a,snail\n@b,Snail\n"],
    );
    check(
        false,
        "@a to none; @b to none",
        &[
            "board,target\n@a,12\n@b,\"[0,0,1,0]\"\n",
            "board,target,goal_reached\n@a,solvable,false\n@b,LURD,true\n",
            "# target list\n@a\n@b\n",
            "board,goal,target_position\n@a,solve in the least moves,5\n@b,,8\n",
            "solved: @a\nfinal: @b\n",
            "{\"board\":[a],\"meta\":{\"goal\":\"put the tiles in order\"}}\n{\"board\":[b]}",
        ],
    );
}

#[test]
fn pairs_are_read_in_every_layout() {
    check(
        true,
        "@a to @g; @b to @h",
        &[
            "@a\n@g\n@b\n@h\n",
            "2\n#a\n\n#g\n\n#b\n\n#h\n",
            "2\n%a %g\n%b %h\n",
            "%a,%g\n%b,%h\n",
            "@a @g\n@b  @h\n",
            "1 @a -> @g\n2 @b -> @h\n",
            "3 @a @g\n3 @b @h\n",
            "from,to\n@a,@g\n@b,@h\n",
            "board\n@a\n@g\n@b\n@h\n",
            "[[[a],[g]],[[b],[h]]]",
            "([a], [g])\n([b], [h])\n",
        ],
    );
    let odd = read_with(fill("@a\n@g\n@b\n"), |hints| hints.pairs = true);
    assert_eq!(
        posed(&odd),
        fill("@a to @g; f:3: in the goal, none follows this board; `goal` overrides it to none")
    );
}

#[test]
fn a_goal_that_cannot_be_used_leaves_no_board_solved() {
    for (template, message) in [
        ("# goal: frist\n@a\n", "f:1: this goal cannot be used: \"frist\""),
        ("# goal: blank first\n@a\n", "f:1: this goal cannot be used"),
        ("# goal: 1 1 3 4 5 6 7 8 0\n@a\n", "tile 1 appears twice"),
        ("# goal is frist\n@a\n", "f:1: this goal cannot be used"),
        ("{\"target\":\"frist\",\"boards\":[[a],[b]]}", "f:1: this goal cannot be used"),
        ("board,target\n@a,frist\n", "f:2: in the goal"),
        ("board,goal_board\n@a,upside down\n", "f:2: in the goal"),
        ("board,goal\n@a,the blank at the top\n", "f:2: in the goal"),
        ("Goal: frist\nid,board\n1,@a\n", "f:1: this goal cannot be used"),
        ("{\"boards\":[[a],[b]],\"goal\":\"frist\"}", "this goal cannot be used"),
        ("{\"board\":[a],\"meta\":{\"goal\":\"frist\"}}", "in the goal"),
        ("# goal:\n# 1 2 3\n# 4 5 6\n@a\n@b\n", "f:2: a goal needs one line"),
        ("@a # goal: @g\n", "f:1: a goal needs one line"),
        ("Goal: @g\n", "f:1: no board follows"),
        ("Goal: @g\nGoal: @h\n@a\n", "f:1: another goal follows"),
        ("goals = [[g],[h]]\nstarts = [[a],[b]]\n", "f:1: goals in a list"),
        ("{\"boards\":[[a],[b]],\"goals\":[[g],[h],[g]]}", "do not match the boards"),
        ("{\"board\":[a],\"goal\":{\"tiles\":\"frist\"}}", "in the goal"),
        ("board,goal,target\n@a,@g,@h\n", "f:2: in the goal, two columns"),
        ("board,target\n@a,1 5 2 4 3 6 7 0 7\n", "f:2: in the goal, tile 7 appears twice"),
        ("Start: @a\nGoal: 1 2/3 0\n", "the goal is 2x2, but the board is 3x3"),
        ("# goal: 1 2 3/4 5 0\n1 2/3 4/0 5\n", "the goal is 3x2, but the board is 2x3"),
        ("board,goal\n1 2/3 4/0 5,1 2 3/4 5 0\n", "the goal is 3x2, but the board is 2x3"),
        ("{\"goal\":[[1,2,3],[4,5,0]],\"boards\":[[[1,2],[3,4],[0,5]]]}", "the goal is 3x2"),
        ("2\n%a %g\n%b %h\n", "give `pairs`"),
        ("@a @g\n", "give `pairs`"),
        ("%a => %g\n", "give `pairs`"),
        ("%a:%g\n", "give `pairs`"),
        ("[[[a],[g]],[[b],[h]]]", "give `pairs`"),
        ("from,to\n@a,@g\n", "give `pairs`"),
    ] {
        let outcome = read(fill(template));
        assert!(outcome.items.iter().all(|item| item.entry.board.is_err()), "{template}");
        assert!(posed(&outcome).contains(message), "{template}: {}", posed(&outcome));
    }
    let overridden = read_with(fill("# goal: frist\n@a\n"), |hints| hints.goal = Some(Goal::First));
    assert_eq!((posed(&overridden), overridden.warnings.len()), (fill("@a to first"), 1));
}

#[test]
fn a_goal_that_comes_too_late_is_refused_and_what_is_skipped_is_named() {
    for (template, message) in [
        ("@a\n# Goal state is @g\n", "f:2: no board follows"),
        ("@a\n@b\nGoal: snail\n", "f:3: no board follows"),
        ("@a\nGoal: @g\nGoal: @h\n", "f:3: this goal is not just under one board"),
        ("boards = [[a],[b]]\ngoal = [g]\n", "f:2: this goal is not just under one board"),
        ("id,board\nstart,@a\ngoal,@g\n", "f:3: this row is named as a goal"),
        ("1\n@a\n@g\n", "give `pairs`"),
    ] {
        let error = read(fill(template)).error.unwrap_or_default();
        assert!(error.contains(message), "{template}: {error}");
    }
    for (template, message) in [
        ("Goal for all: @g\n@a\n@b\n", "f:1: this is read as a board to solve"),
        ("board,next_state\n@a,@b\n", "under \"next_state\" is skipped"),
        ("@b\n@g\n@b\n@g\n", "give `pairs`"),
        ("@a\n@b\nGoal: @g\n", "f:3: this goal is used only for the board above"),
        ("board,note\n@a,none\n@b,@g\n", "f:3: what looks like a board under \"note\""),
        ("board,note\n@a,none,@g\n", "f:2: what looks like a board"),
        ("{\"board\":[a],\"meta\":{\"last\":[b]}}", "under \"meta.last\" is skipped"),
    ] {
        let warnings = read_with(fill(template), |hints| hints.claims = false).warnings;
        assert!(warnings.concat().contains(message), "{template}: {warnings:?}");
    }
}

#[test]
fn two_boards_with_no_goal_get_the_note_about_pairs() {
    let has_note = |template: &str| {
        let mut reader = Reader::new(Cursor::new(fill(template)), "f", &Hints::default());
        reader.by_ref().for_each(drop);
        reader.note().is_some_and(|note| note.contains("`pairs`"))
    };
    for template in [
        "@a\n@b\n",
        "#a\n\n#g\n",
        "start: @a\nZiel: @g\n",
        "[[a],[b]]",
        "id,board\n1,@a\n2,1 2/3 0",
    ] {
        assert!(has_note(template), "{template}");
    }
    for template in ["@a\n", "@a\n@b\n@g\n", "@a\nGoal: @g\n", "board,goal\n@a,@g\n@b,@h\n"] {
        assert!(!has_note(template), "{template}");
    }
}

#[test]
fn a_goal_takes_every_spelling_of_a_board() {
    for text in [
        "152436708",
        "152/436/7x8",
        "1_5_2_4_3_6_7_0_8",
        "{{1,5,2},{4,3,6},{7,-1,8}}",
        "1 5 2 4 3 6 7 9 8",
    ] {
        assert_eq!(text.parse::<ShapedGoal>().unwrap().goal.to_string(), G, "{text}");
    }
    for text in ["502314", "50/23/14"] {
        assert_eq!(text.parse::<ShapedGoal>().unwrap().goal.to_string(), "5 0 2 3 1 4");
    }
    check(false, "@a to snail", &["@a\nGoal: snail\n", "# the goal is snail\n@a\n"]);
}
