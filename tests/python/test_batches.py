"""Batches, their columns, and random boards."""

import itertools
import json
import pickle
import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas
import pytest

import taquin
from rig.programs import TAQUIN, run


def command(*arguments: str | Path) -> list[dict[str, Any]]:
    return [json.loads(line) for line in run(TAQUIN, *arguments, "--format=jsonl").splitlines()]


@pytest.mark.parametrize("recipe", [{}, {"scramble": 9}, {"length": 17}, {"length": "25..26"}])
def test_random_boards_and_their_lengths_are_the_command_lines(recipe: Any) -> None:
    flags = [f"--{name}={value}" for name, value in recipe.items()]
    rows = command("solve", "--random=300", "--size=4x3", "--seed=9", "--ordered", *flags)
    boards = taquin.random_boards(300, size="4x3", seed=9, **recipe)
    assert boards.shape == (300, 3, 4)
    assert boards.reshape(300, -1).tolist() == [row["board"] for row in rows]
    results = taquin.solve_many(boards)
    assert results.lengths.tolist() == [row["length"] for row in rows]
    assert np.array_equal(results.boards, boards)


def test_a_new_seed_is_drawn_and_reported(caplog: pytest.LogCaptureFixture) -> None:
    first, second = taquin.random_boards(5), taquin.random_boards(5)
    seed = int(caplog.messages[0].split("seed=")[1])
    assert not np.array_equal(first, second)
    assert np.array_equal(first, taquin.random_boards(5, seed=seed))
    assert len(caplog.messages) == 2


def test_the_ways_to_give_a_range_of_lengths() -> None:
    lengths: list[Any] = ["8..10", (8, 10), range(8, 11)]
    first, *others = (taquin.random_boards(50, 3, length=length, seed=0) for length in lengths)
    assert set(taquin.solve_many(first).lengths) == {8, 9, 10}
    assert all(np.array_equal(first, other) for other in others)
    with pytest.raises(ValueError, match="more than 80 moves"):
        taquin.random_boards(1, length=81, seed=0)
    with pytest.raises(ValueError, match="no 3x3 board is 31 moves from this goal"):
        taquin.random_boards(1, "3x3", goal="snail", length=31, seed=0)


def test_a_batch_in_any_form(tmp_path: Path) -> None:
    grids = taquin.random_boards(3000, "3x3", seed=2)
    flat, expected = grids.reshape(-1, 9), [taquin.solve(grid).length for grid in grids]
    texts = [" ".join(map(str, board)) for board in flat]
    np.save(tmp_path / "boards.npy", grids)
    forms: list[Any] = [grids.astype(">i8"), flat, flat.tolist(), iter(texts), np.array(texts)]
    forms += [pandas.DataFrame(flat), pandas.Series(texts), pandas.Series(list(flat))]
    for boards in [*forms, tmp_path / "boards.npy"]:
        assert taquin.solve_many(boards).lengths.tolist() == expected
    with pytest.raises(TypeError, match="one string"):
        taquin.solve_many("boards.txt")
    with pytest.raises(FileNotFoundError, match="missing"):
        taquin.solve_many(tmp_path / "missing")


def test_a_bad_board_is_one_row_of_the_frame() -> None:
    boards: list[Any] = ["1 2/0 3", [1, 1, 2, 0], None, [2, 1, 3, 0], [[1, 2, 3], [0, 4, 5]]]
    results = taquin.solve_many(boards, first_moves=True)
    frame = pandas.DataFrame(results.to_dict())
    assert list(frame.status) == ["solved", "invalid", "invalid", "unsolvable", "solved"]
    assert list(frame.length) == [1, -1, -1, -1, 2]
    assert list(frame.first_moves.fillna("")) == ["R", "", "", "", "R"]
    assert (frame.board[4], frame.error[1]) == ("1 2 3/0 4 5", results[1].error)
    assert results[-1] == results[4:][0] == list(pickle.loads(pickle.dumps(results)))[4]
    assert repr(results) == "<Results: 2 solved, 2 invalid, 1 unsolvable>"
    with pytest.raises(ValueError, match="2x2 and of 3x2"):
        results.states()
    assert pandas.DataFrame(taquin.solve_many([]).to_dict()).empty


def test_a_file_keeps_its_ids_and_a_board_its_goal(tmp_path: Path) -> None:
    path = tmp_path / "boards.csv"
    path.write_text("id,board,goal\na,1 2/0 3,last\nb,1 2/0 3,1 2 0 3\nc,1 1/0 3,last\n")
    columns = taquin.solve_many(path).to_dict()
    assert (list(columns["id"]), list(columns["length"])) == (["a", "b", "c"], [1, 0, -1])
    assert "boards.csv:4: tile 1 appears twice" in columns["error"][2]
    goals: list[Any] = ["last", [1, 2, 0, 3], None, "nonsense"]
    results = taquin.solve_many(["1 2/0 3"] * 4, goals=goals)
    assert results.lengths.tolist() == [1, 0, 1, -1]
    assert list(results.to_dict()["goal"][:2]) == ["last", "1 2 0 3"]


def test_states_are_columns_too() -> None:
    boards = taquin.random_boards(40, "4x3", scramble=20, seed=0)
    boards[3] = 0
    results = taquin.solve_many(boards)
    states = results.states()
    assert np.array_equal(taquin.solve_many(states["board"]).lengths, states["distance"])
    assert np.array_equal(np.bincount(states["index"]), results.lengths + 1)


def test_an_endless_input_is_streamed_in_order() -> None:
    boards, read = taquin.random_boards(7, "3x3", scramble=8, seed=0).tolist(), itertools.count()
    results = taquin.solve_iter(boards[index % 7] for index in read)
    for index, result in enumerate(itertools.islice(results, 50_000)):
        assert (result.index, result.board) == (index, boards[index % 7])
    results.close()
    assert next(read) <= 50_000 + 32_768


def test_an_error_in_the_input_keeps_what_was_finished() -> None:
    def boards() -> Iterator[str]:
        yield from ["1 2/0 3"] * 3
        raise KeyError("the input's own")

    with pytest.raises(KeyError) as raised:
        taquin.solve_many(boards())
    statuses = vars(raised.value)["results"].statuses
    assert len(statuses) == 3 and set(statuses) <= {"solved", "cancelled"}


def test_an_interrupted_batch_has_a_row_for_every_board() -> None:
    class Boards(list[str]):
        def __iter__(self) -> Iterator[str]:
            yield from self[:10]
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        taquin.solve_many(Boards(["1 2/0 3"] * 1000))
    statuses = vars(raised.value)["results"].statuses
    assert len(statuses) == 1000 and set(statuses[10:]) == {"cancelled"}


def test_a_stream_yields_the_boards_before_an_error_in_its_source() -> None:
    def boards() -> Iterator[str]:
        yield from ["1 2/0 3"] * 3000
        raise KeyError("the input's own")

    results = taquin.solve_iter(boards())
    assert [result.length for result in itertools.islice(results, 3000)] == [1] * 3000
    with pytest.raises(KeyError, match="the input's own"):
        next(results)


def test_the_results_of_a_slow_source_keep_up_with_it() -> None:
    read = 0

    def boards() -> Iterator[str]:
        nonlocal read
        while read < 12:
            time.sleep(0.3)
            read += 1
            yield "1 2/0 3"

    behind = [read - 1 - result.index for result in taquin.solve_iter(boards())]
    assert statistics.median(behind) <= 1, behind


def test_every_label_counts_in_the_metric() -> None:
    boards = taquin.random_boards(30, "3x3", length=12, metric="mtm", seed=0)
    results = pickle.loads(pickle.dumps(taquin.solve_many(boards, metric="mtm")))
    assert set(results.lengths) == {12} and set(results.to_dict()["metric"]) == {"mtm"}
    assert all(len(list(itertools.groupby(moves))) == 12 < len(moves) for moves in results.moves)
    states = results.states()
    distances = taquin.solve_many(states["board"], metric="mtm").lengths
    assert np.array_equal(distances, states["distance"]) and len(distances) == 30 * 13
    assert [state.board for state in results[0].states()] == states["board"][:13].tolist()
    assert "12 multi-tile moves, optimal" in results[0]._repr_svg_()
    graded = taquin.grade("1 2 3/4 5 6/0 7 8", "RUDR", metric="mtm")
    assert (graded.optimal_length, graded.excess, graded.first_mistake) == (1, 3, 1)
