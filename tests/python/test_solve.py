"""One board: the forms that it takes, the options, and what is refused."""

import dataclasses
import json
import pickle
from datetime import timedelta
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pytest

import taquin
from rig.programs import TAQUIN, run

ROWS: list[list[int]] = [[1, 2, 3], [4, 5, 6], [0, 7, 8]]
FLAT: list[int] = [1, 2, 3, 4, 5, 6, 0, 7, 8]
HARDEST: str = "8 6 7/2 5 4/3 0 1"
INTEGERS: list[str] = ["i1", "u1", "i2", "u2", ">i4", "u4", "i8", "u8"]


@pytest.mark.parametrize(
    "board",
    [
        *(ROWS, FLAT, tuple(map(tuple, ROWS)), bytes(FLAT), [np.array(row) for row in ROWS]),
        *("1 2 3/4 5 6/0 7 8", "123456078", "1 2 3\n4 5 6\n_ 7 8", str(ROWS)),
        *(np.array(ROWS, kind) for kind in INTEGERS),
        *(np.array(FLAT), list(np.array(FLAT)), np.array(ROWS).T.copy().T, np.array(ROWS, float)),
    ],
)
def test_a_board_in_any_form(board: Any) -> None:
    result = taquin.solve(board)
    assert (result.status, result.length, result.moves, result.optimal) == ("solved", 2, "RR", True)
    assert result.board == ROWS


@pytest.mark.parametrize(
    ("board", "options", "cause"),
    [
        ([1, 1, 2, 0], {}, "tile 1 appears twice and 3 is missing"),
        ("1 1/2 0", {}, "^tile 1 appears twice"),
        ([1, 2, 3, 4, 5, 0], {}, "6 tiles make no square board"),
        ([[1, 2], [3]], {}, "row 2 has 1 tiles"),
        ([[1, 2], 3, 0], {}, "mixes rows and tiles"),
        ([[], []], {}, "not supported|no square"),
        ([1, 2, -3, 0], {}, "-3 is not a tile"),
        ([1, 2, 3.5, 0], {}, "3.5 is not a tile"),
        ([1, 2, 2**70, 0], {}, "is not a tile"),
        (np.array([1, 2, 259, 0]), {}, "tile 259 is out of range"),
        (np.zeros((2, 2, 2), int), {}, "is not a tile"),
        (range(10**12), {}, "no board has over 256"),
        ({1, 2, 3, 0}, {}, "not set"),
        (None, {}, "not NoneType"),
        ("", {}, "holds no board"),
        ("123456078\n123456708", {}, "more than one board"),
        (ROWS, {"size": "4x4"}, "the board is 3x3"),
        (ROWS, {"goal": [1, 2, 3, 0]}, "the goal has 4 cells"),
        ("1 2/3 4/0 5", {"goal": [[1, 2, 3], [4, 5, 0]]}, "the goal is 3x2, but the board is 2x3"),
        ("# goal: frist\n123456078", {}, "this goal cannot be used"),
        ("5\n123456078", {}, "the count is 5"),
        (ROWS, {"goal": "middle"}, "goal: a goal is last, first"),
        (ROWS, {"algorithm": "bfs"}, "algorithm: an algorithm is one of"),
        (ROWS, {"timeout": -1}, "timeout: a time is"),
        (ROWS, {"max_nodes": -1}, "max_nodes: -1 is not"),
        (ROWS, {"threads": 0}, "`threads` can be 0 only with `gpu`"),
        (ROWS, {"first_moves": True, "weight": 2}, "needs a proof"),
        (ROWS, {"server": "http://127.0.0.1:1", "threads": 1}, "for solving here"),
    ],
)
def test_what_is_wrong_is_named(board: Any, options: Any, cause: str) -> None:
    with pytest.raises(ValueError, match=cause):
        taquin.solve(board, **options)


def test_an_unknown_keyword_is_refused() -> None:
    with pytest.raises(TypeError, match="'time_out'"):
        taquin.solve(ROWS, time_out=None)  # type: ignore[call-arg]


@pytest.mark.parametrize(
    "options",
    [
        {"goal": "first", "moves": "numbers", "first_moves": True},
        {"algorithm": "astar", "heuristic": "manhattan", "moves": "tile"},
        {"heuristic": "linear-conflict", "weight": 2.5},
        {"heuristic": "walking", "solutions": 5},
        {"heuristic": "pdb", "solutions": "all", "timeout": 60},
        {"heuristic": "manhattan", "max_length": 25},
        {"heuristic": "none", "max_nodes": 1000},
        {"algorithm": "beam"},
        {"metric": "mtm", "first_moves": True},
    ],
    ids=str,
)
def test_a_keyword_does_what_its_flag_does(options: Any) -> None:
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    command = " ".join(flag.removesuffix("=True") for flag in flags)
    script = f"{TAQUIN} solve --board '{HARDEST}' --format jsonl {command} || true"
    expected = json.loads(run("bash", "-c", script))
    for result in (taquin.solve(HARDEST, **options), taquin.solve_many([HARDEST], **options)[0]):
        for key in ("status", "length", "optimal", "lower_bound", "first_moves"):
            assert getattr(result, key) == expected.get(key), key
        assert result.solutions == expected.get("solutions", [])


def test_text_gets_the_warnings_of_the_command_line(caplog: pytest.LogCaptureFixture) -> None:
    assert taquin.solve("# goal: first\n1 2 3 4 5 6 0 7 8", goal="last").length == 2
    assert caplog.text.count("the file gives the goal first") == 1


def test_sizes_and_goals() -> None:
    assert taquin.solve([1, 2, 3, 0, 4, 5], size=(3, 2)).moves == "RR"
    assert taquin.solve([1, 2, 3, 4, 0, 5], size="2x3").moves == "R"
    assert taquin.solve(ROWS, goal=np.array(ROWS)).moves == ""
    assert taquin.solve([2, 1, 3, 0]).status == "unsolvable"


def test_a_board_out_of_reach_gives_its_best_solution() -> None:
    result = taquin.solve(
        taquin.random_boards(1, "7x7", seed=0)[0], timeout=timedelta(milliseconds=200)
    )
    assert (result.status, result.length, result.optimal) == ("limit", None, False)
    assert result.best_moves is not None and result.best_length == len(result.best_moves)
    with pytest.raises(ValueError, match="it is limit"):
        result.states()


@pytest.mark.parametrize("moves", ["blank", "tile", "numbers"])
def test_each_state_has_its_true_distance(moves: Any) -> None:
    states = taquin.solve(HARDEST, moves=moves).states()
    assert [distance for _, distance in states] == list(range(31, -1, -1))
    assert all(taquin.solve(board).length == distance for board, distance in states)


def test_a_solution_that_is_not_proven_has_no_states() -> None:
    with pytest.raises(ValueError, match="not proven"):
        taquin.solve(HARDEST, heuristic="manhattan", weight=5).states()


def test_a_result_draws_itself_and_can_be_pickled() -> None:
    for board, title in [(HARDEST, "31 moves, optimal"), ("2 1/3 0", "unsolvable")]:
        result = taquin.solve(board)
        assert title in "".join(ElementTree.fromstring(result._repr_svg_() or "").itertext())
        assert pickle.loads(pickle.dumps(result)) == result


def test_grades() -> None:
    assert taquin.grade(ROWS, ["right", "up", "down", "right"]) == taquin.Grade(
        "suboptimal", length=4, optimal_length=2, excess=2, first_mistake=2, error=None
    )
    assert taquin.grade(ROWS, "LL", moves="tile").verdict == "optimal"
    grades = taquin.grade_many([ROWS, ROWS, [1], ROWS, ROWS], [[7, 8], "RD", "R", None, "hm"])
    assert [(grade.verdict, grade.first_mistake) for grade in grades] == [
        *(("optimal", None), ("wrong", 2), ("invalid", None), ("unanswered", None), ("wrong", 1))
    ]
    with pytest.raises(ValueError, match="2 boards and 1 solutions"):
        taquin.grade_many([ROWS, ROWS], ["RR"])


def test_a_solution_that_is_too_long_to_animate_is_shown_as_text() -> None:
    result = dataclasses.replace(taquin.solve("1 2/3 0"), moves="ULDR" * 25_002)
    assert result._repr_svg_() is None


def test_a_wheel_without_the_feature_says_how_to_get_a_gpu() -> None:
    with pytest.raises(RuntimeError, match="built without GPU support"):
        taquin.solve("1 2/0 3", gpu=True)
