"""The command line, Python and gRPC give the same rows for the same cases."""

import dataclasses
import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_type_hints

import pytest

import taquin
from rig.programs import ENVIRONMENT, PATIENCE, TAQUIN, free_port, run, started
from taquin import _native

Row = dict[str, Any]

# An id, a width, the tiles, a goal of its own, and someone's solution.
CASES: list[tuple[str, int, list[int], str | None, str]] = [
    ("own goal", 3, [1, 4, 2, 3, 0, 5, 6, 7, 8], "first", "UL"),
    ("no goal", 3, [1, 2, 3, 4, 0, 8, 7, 6, 5], None, "DRULDR"),
    ("long", 3, [8, 6, 7, 2, 5, 4, 3, 0, 1], None, "LR"),
    ("at its goal", 2, [1, 2, 3, 0], None, "UD"),
    ('"=wide",\u202e', 4, [1, 2, 3, 4, 0, 5, 6, 7], None, "RRR"),
    ("unsolvable", 2, [2, 1, 3, 0], None, "U"),
    ("invalid", 2, [1, 1, 3, 0], None, "U"),
]
# Each option under Python's name, and as gRPC has it.
OPTIONS: list[tuple[Row, Row]] = [
    ({}, {}),
    ({"first_moves": True}, {"first_moves": True}),
    ({"solutions": 3}, {"shortest": 3}),
    ({"metric": "mtm", "solutions": "all"}, {"metric": "METRIC_MTM", "all_optimal": True}),
    ({"algorithm": "astar", "weight": 1.5}, {"algorithm": "ALGORITHM_ASTAR", "weight": 1.5}),
    ({"max_length": 10, "timeout": 60}, {"max_length": 10, "timeout_seconds": 60}),
    ({"max_nodes": 100}, {"max_nodes": 100}),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    address, data = f"127.0.0.1:{free_port()}", tmp_path_factory.mktemp("data")
    flags = ("--local-workers=1", f"--listen={address}", f"--data-dir={data}")
    with started(TAQUIN, "coordinator", *flags):
        run(TAQUIN, "status", f"--server=http://{address}", "--connect-timeout=1m")
        yield f"http://{address}"


@pytest.fixture
def file(tmp_path: Path) -> Path:
    rows = (
        {"id": name, "board": grid(width, tiles), "moves": moves} | ({"goal": goal} if goal else {})
        for name, width, tiles, goal, moves in CASES
    )
    (tmp_path / "in.jsonl").write_text("".join(f"{json.dumps(row)}\n" for row in rows))
    return tmp_path / "in.jsonl"


def grid(width: int, tiles: list[int]) -> list[list[int]]:
    return [tiles[start : start + width] for start in range(0, len(tiles), width)]


def comparable(rows: list[Row]) -> list[Row]:
    """Without what is absent, the time, and the parts of an error that name a file or a flag."""
    usual = {"notation": "blank", "metric": "stm", "solutions": [], "solutions_cut": False}
    for row in rows:
        row.pop("seconds", None)
        if row.get("error"):
            row["error"] = re.sub(r"^\S+:\d+: |`|--", "", row["error"]).replace("-", "_")
        if row.get("status") == "invalid":
            del row["goal"]
    kept = ({k: v for k, v in row.items() if v not in (None, usual.get(k))} for row in rows)
    return sorted(kept, key=lambda row: row["index"])


def from_command(*arguments: str | Path) -> list[Row]:
    command = [TAQUIN, *arguments, "--format=jsonl"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, timeout=PATIENCE)
    assert done.returncode == 1, done.stderr
    return comparable([json.loads(line) for line in done.stdout.splitlines()])


def from_python(results: Any) -> list[Row]:
    rows = [dataclasses.asdict(result) for result in results]
    for row, (name, *_) in zip(rows, CASES, strict=True):
        row["id"] = row["id"] or name
        row["board"] = row["board"] and [tile for line in row["board"] for tile in line]
    return comparable(rows)


def from_grpc(server: str, options: Row) -> list[Row]:
    boards = [
        {"id": name, "width": width, "tiles": tiles}
        | ({"goal": {"name": f"GOAL_NAME_{goal.upper()}"}} if goal else {})
        for name, width, tiles, goal, _ in CASES
    ]
    request = json.dumps({"boards": boards, "options": options})
    flags = ("--protocol=grpc", "--http2-prior-knowledge", "--emit-defaults", f"--data={request}")
    text = run("buf", "curl", *flags, f"{server}/taquin.v1.SolverService/Solve")
    messages = json.loads("[" + text.replace("}\n{", "},{") + "]")
    rows = []
    for result in (result for message in messages for result in message["results"]):
        board, is_solved = result["board"], result["status"] == "STATUS_SOLVED"
        goal = (board.get("goal") or {"name": "last"})["name"]
        first_moves = "".join(result["firstMoves"])
        row = {
            "index": int(result["index"]),
            "id": board["id"],
            "size": f"{board['width']}x{board['height']}" if board["tiles"] else None,
            "board": board["tiles"] or None,
            "goal": goal.removeprefix("GOAL_NAME_").lower(),
            "status": result["status"].removeprefix("STATUS_").lower(),
            "length": result.get("length"),
            "moves": result["moves"] if is_solved else None,
            "metric": "mtm" if result["metric"] == "METRIC_MTM" else "stm",
            "optimal": result["optimal"],
            "lower_bound": result.get("lowerBound"),
            "nodes": int(result["nodes"]),
            "solutions": result["solutions"],
            "solutions_cut": result["solutionsCut"],
            "first_moves": first_moves if is_solved and "first_moves" in options else None,
            "error": result["error"] or None,
        }
        rows.append(row)
    return comparable(rows)


@pytest.mark.parametrize(("options", "message"), OPTIONS, ids=str)
def test_the_same_rows(server: str, file: Path, options: Any, message: Row) -> None:
    # With a named heuristic the nodes do not depend on which tables are loaded.
    options = options | {"heuristic": "manhattan"}
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    flags = [flag.removesuffix("=True") for flag in flags]
    expected = from_command("solve", file, *flags)
    assert [row["id"] for row in expected] == [name for name, *_ in CASES]
    assert [row.get("goal") for row in expected[:2]] == ["first", "last"]
    assert from_command("solve", file, *flags, f"--server={server}") == expected
    assert from_grpc(server, message | {"heuristic": "HEURISTIC_MANHATTAN"}) == expected

    output = file.with_name("out.jsonl")
    assert from_python(taquin.solve_many(file, output=output, **options)) == expected
    assert comparable(list(map(json.loads, output.read_bytes().splitlines()))) == expected
    boards: list[Any] = [grid(width, tiles) for _, width, tiles, *_ in CASES]
    goals: list[Any] = [goal for *_, goal, _ in CASES]
    assert from_python(taquin.solve_iter(boards, goals=goals, server=server, **options)) == expected


def test_the_same_grades(server: str, file: Path) -> None:
    expected = from_command("verify", "--grade", file)
    verdicts = {row["verdict"] for row in expected}
    assert verdicts == {"optimal", "suboptimal", "wrong", "invalid"}
    assert from_command("verify", "--grade", file, f"--server={server}") == expected
    names, widths, tiles, goals, solutions = zip(*CASES, strict=True)
    grades = taquin.grade_many(list(map(grid, widths, tiles)), solutions, goals=goals)
    rows = [dataclasses.asdict(grade) for grade in grades]
    rows = [row | {"index": index, "id": names[index]} for index, row in enumerate(rows)]
    assert comparable(rows) == expected


def test_no_type_is_for_a_field_that_is_not_a_column() -> None:
    assert list(get_type_hints(taquin.Result)) == _native.COLUMNS
    assert list(get_type_hints(taquin.Grade)) == _native.GRADE_COLUMNS
