"""A run of `solve` that release 2 left unfinished resumes whole."""

import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from promises import release
from rig.programs import ENVIRONMENT, PATIENCE, TAQUIN, run, started, wait_until

BOARDS: int = 1200
RANDOM: tuple[str, ...] = (f"--random={BOARDS}", "--size=3x3")
# Some seconds of work in many small pieces.
SLOW: tuple[str, ...] = ("--heuristic=misplaced", "--threads=1")


def lines(path: Path) -> list[str]:
    return path.read_text().splitlines() if path.exists() else []


def cpu_seconds(process: int) -> float:
    user_ticks = Path(f"/proc/{process}/stat").read_text().split()[13]
    return int(user_ticks) / os.sysconf("SC_CLK_TCK")


def stop(arguments: list[str], folder: Path, when: Callable[[int], object]) -> None:
    """Runs the release until `when` holds of its process."""
    with started(release.binary("0.2.0"), *arguments, cwd=folder) as solve:
        wait_until("it has done some work", lambda: solve.poll() is not None or when(solve.pid))
        solve.terminate()
        assert solve.wait(PATIENCE) == 1, "it was not stopped in time"


def resume(arguments: list[str], folder: Path) -> tuple[str, list[dict[str, Any]]]:
    """What the working tree says as it finishes the run, and the results."""
    command = [str(TAQUIN), *arguments, "--resume"]
    done = subprocess.run(
        command, env=ENVIRONMENT, cwd=folder, capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode == 0, done.stderr
    assert not (folder / "out.jsonl.resume").exists()
    return done.stderr, [json.loads(line) for line in lines(folder / "out.jsonl")]


@pytest.mark.parametrize("order", [(), ("--ordered",)])
@pytest.mark.parametrize(
    "source", [("in.txt", "--encoding=latin1", "--size=3x3", "--timeout=1.5h"), RANDOM]
)
def test_every_result_is_kept_and_the_rest_are_solved(
    tmp_path: Path, source: tuple[str, ...], order: tuple[str, ...]
) -> None:
    # The release drew the boards of seed 0 if it was given none.
    run(TAQUIN, "generate", *RANDOM, "--seed=0", "--output=in.txt", cwd=tmp_path)
    arguments = ["solve", *source, *SLOW, *order, "--output=out.jsonl"]
    stop(arguments, tmp_path, lambda _: len(lines(tmp_path / "out.jsonl")) > 2)
    kept = lines(tmp_path / "out.jsonl")
    assert len(kept) < BOARDS

    _, results = resume(arguments, tmp_path)
    assert set(kept) <= set(lines(tmp_path / "out.jsonl"))
    results = results if order else sorted(results, key=lambda result: result["index"])
    fresh = run(TAQUIN, "solve", "in.txt", "--ordered", "--format=jsonl", cwd=tmp_path)
    wanted = [(row["board"], row["length"]) for row in map(json.loads, fresh.splitlines())]
    assert [(result["board"], result["length"]) for result in results] == wanted


def test_a_search_goes_on_from_its_checkpoint(tmp_path: Path) -> None:
    board = "--board=0 5 15 14 7 9 6 13 1 2 12 10 8 11 4 3"
    arguments = ["solve", board, "--heuristic=linear-conflict", "--threads=1", "--output=out.jsonl"]
    stop(arguments, tmp_path, lambda process: cpu_seconds(process) > 0.6)
    said, [result] = resume(arguments, tmp_path)
    assert "checkpoints: 1" in said
    assert (result["length"], result["optimal"]) == (62, True)
