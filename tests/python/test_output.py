"""`output=` and `resume=`."""

import json
import multiprocessing
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import taquin
from rig.programs import PATIENCE, TAQUIN, run, started, wait_until

# Some seconds of work in many small pieces.
SLOW: Any = {"heuristic": "misplaced", "threads": 1}


def lines(path: Path) -> list[str]:
    return path.read_text().splitlines() if path.exists() else []


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("by_command", [False, True])
def test_a_call_that_was_stopped_is_finished(tmp_path: Path, stop: int, by_command: bool) -> None:
    boards, output = tmp_path / "in.npy", tmp_path / "out.csv"
    np.save(boards, taquin.random_boards(600, "3x3", seed=0))
    script = "import pathlib, signal, taquin\n"
    script += "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script += f"taquin.solve_many(pathlib.Path('in.npy'), output='out.csv', **{SLOW})"
    with started(sys.executable, "-c", script, cwd=tmp_path) as first:
        wait_until("it has results", lambda: len(lines(output)) > 2)
        first.send_signal(stop)
        first.wait(PATIENCE)
    kept = [line for line in lines(output)[:-1] if ",cancelled," not in line]
    assert len(kept) < 600

    with pytest.raises(ValueError, match="`heuristic` was misplaced, and is now not given"):
        taquin.solve_many(boards, output=output, resume=True)
    if by_command:
        run(TAQUIN, "solve", boards, "--heuristic=misplaced", f"--output={output}", "--resume")
    results = taquin.solve_many(boards, output=output, resume=True, **SLOW)
    assert np.array_equal(results.lengths, taquin.solve_many(boards).lengths)
    assert lines(output)[: len(kept)] == kept and len(lines(output)) == 601
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.npy", "out.csv"]


def test_boards_from_python_are_compared_with_the_results(tmp_path: Path) -> None:
    boards, output = taquin.random_boards(40_000, "3x3", scramble=6, seed=0), tmp_path / "out.jsonl"
    goals: list[Any] = ["last", [1, 2, 3, 4, 5, 6, 7, 0, 8]] * 20_000

    def broken() -> Iterator[Any]:
        yield from boards[:30_000]
        raise KeyError

    with pytest.raises(KeyError):
        list(taquin.solve_iter(broken(), goals=iter(goals), output=output, ordered=True))
    kept, asked = lines(output), {"output": output, "ordered": True, "resume": True}
    assert len(kept) == 30_000
    with pytest.raises(ValueError, match="other boards"):
        taquin.solve_many(boards[::-1], goals=goals, **asked)  # type: ignore[arg-type]
    assert lines(output) == kept

    results = taquin.solve_many(boards, goals=goals, **asked)  # type: ignore[arg-type]
    assert np.array_equal(results.lengths, taquin.solve_many(boards, goals=goals).lengths)
    assert lines(output)[:30_000] == kept
    assert [json.loads(line)["index"] for line in lines(output)] == list(range(40_000))


def test_one_hard_board_goes_on_from_its_checkpoint(tmp_path: Path) -> None:
    board = "0 5 15 14 7 9 6 13 1 2 12 10 8 11 4 3"
    script = f"""
import logging, os, signal, sys, threading, time, taquin
signal.signal(signal.SIGINT, signal.default_int_handler)
logging.basicConfig(level="INFO", format="%(message)s", stream=sys.stdout)

def interrupt(since=time.process_time()):
    while time.process_time() < since + 0.6:
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)

asked = dict(heuristic="linear-conflict", threads=1, output="out.jsonl", resume=True)
threading.Thread(target=interrupt).start()
try:
    taquin.solve({board!r}, **asked)
except KeyboardInterrupt:
    print(taquin.solve({board!r}, **asked).length)
"""
    said = run(sys.executable, "-c", script, cwd=tmp_path)
    assert "checkpoints: 1" in said and said.endswith("\n62\n")


def test_a_stream_ends_its_own_file_whatever_happens_around_it(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    boards, other = ["1 2/0 3"] * 3, tmp_path / "other"
    other.mkdir()
    for folder in (tmp_path, other):
        (folder / "out.csv").write_text("old\n")
    monkeypatch.chdir(tmp_path)
    results = taquin.solve_iter(boards, output="out.csv")
    wait_until("it is open", (tmp_path / "out.csv.taquin-draft").exists)
    monkeypatch.chdir(other)
    # It has the open files too, and outlives the call.
    child = multiprocessing.get_context("fork").Process(
        target=time.sleep, args=(PATIENCE,), daemon=True
    )
    child.start()
    assert [next(results).moves for _ in boards] == ["R"] * 3
    results.close()
    assert [path.read_text() for path in other.iterdir()] == ["old\n"]
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "other",
        "out.csv",
        "out.csv.previous",
    ]
    assert len(taquin.solve_many(boards, output=tmp_path / "out.csv", resume=True)) == 3
    child.kill()


def test_what_cannot_be_written_or_resumed_is_refused(tmp_path: Path) -> None:
    boards, output = tmp_path / "in.txt", tmp_path / "out.csv"
    boards.write_text("1 2/0 3\n")
    with pytest.raises(ValueError, match="also an input"):
        taquin.solve_many(boards, output=boards)
    with pytest.raises(ValueError, match=r"writes no \.parquet"):
        taquin.solve_many(boards, output=tmp_path / "out.parquet")
    with pytest.raises(FileNotFoundError, match="cannot write"):
        taquin.solve_many(boards, output=tmp_path / "missing" / "out.csv")
    with pytest.raises(ValueError, match="need an `output`"):
        taquin.solve_many(boards, resume=True)
    with pytest.raises(ValueError, match="`resume` or `request_id`"):
        taquin.solve_many(
            boards, output=output, resume=True, request_id="a", server="http://127.0.0.1:1"
        )
    with pytest.raises(TypeError, match="can resume"):
        taquin.solve_iter(boards, output=output, resume=True)
    with pytest.raises(ValueError, match="not for grades"):
        taquin.grade("1 2/0 3", "R", output=output)
    assert [path.name for path in tmp_path.iterdir()] == ["in.txt"]
    assert boards.read_text() == "1 2/0 3\n"
