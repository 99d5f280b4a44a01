"""`gpu=`, with a module that has the feature `gpu-faults`. Each test has a process of its own."""

import pytest

from python.scripts import python
from rig.programs import ENVIRONMENT

BOARD: str = "14 13 18 2/7 1 16 15/11 9 19 4/0 3 5 17/12 10 6 8"


@pytest.mark.parametrize("fault", ["", "lost:0"])
def test_a_board_reaches_the_device_and_gets_its_length(fault: str) -> None:
    script = f"""
import taquin
result = taquin.solve({BOARD!r}, heuristic="pdb", gpu=True, threads=0)
print(result.length, result.optimal)
"""
    done = python(script, {**ENVIRONMENT, "TAQUIN_GPU_FAULT": fault})
    assert done.stdout == "76 True\n"
    assert ("was lost" in done.stderr) == bool(fault)


def test_a_device_is_picked_and_a_fork_goes_on_without_it() -> None:
    script = """
import os, taquin
def solve(gpu):
    try:
        print(taquin.solve("1 2/0 3", gpu=gpu).moves, flush=True)
    except RuntimeError as error:
        print(error, flush=True)
solve("no such card")
solve(1)
if os.fork() == 0:
    solve(True)
    solve(False)
    os._exit(0)
os.wait()
solve(True)
"""
    unknown, first, forked, *rest = python(script).stdout.splitlines()
    assert "names no device" in unknown and "in a fork" in forked
    assert [first, *rest] == ["R"] * 3
