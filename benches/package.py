"""The figures of the Python package and of labels: `python benches/package.py [SECTION...]`.

It times the installed wheel, and the binary of `cargo build --release`. `peer` needs PyPI's
`slidingpuzzle`. The exit code is 1 if a figure misses what it must reach.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import taquin

BINARY: Path = Path(__file__).resolve().parents[1] / "target" / "release" / "taquin"
ROUNDS: int = 3

# Prints how far the peak of memory rises over that of a process which has loaded the tables.
# `getrusage` would start from the peak of the parent.
MILLION: str = """
import re, taquin
def peak(): return int(re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]) * 1024
taquin.solve_many(taquin.random_boards(2000, seed=0))
before = peak()
results = taquin.solve_many(taquin.random_boards(1_000_000, seed=1, scramble=30))
assert results.lengths.min() >= 0
print(peak() - before)
"""


class Figure(NamedTuple):
    measure: str
    text: str
    is_reached: bool = True


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(*works: Callable[[], object]) -> list[float]:
    """The median time of each. They take turns, so that a busy machine slows all alike."""
    rounds = [[seconds(work) for work in works] for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def rate() -> Iterator[Figure]:
    boards = taquin.random_boards(100_000, seed=1)
    command = [str(BINARY), "solve", "--random=100000", "--seed=1", "--format=jsonl"]
    quiet = subprocess.DEVNULL
    package, binary = in_turns(
        lambda: taquin.solve_many(boards, progress=False).lengths,
        lambda: subprocess.run(command, stdout=quiet, stderr=quiet, check=True),
    )
    yield Figure("`solve_many` on 100,000 random 4x4 boards", f"{package:.1f} s")
    share = binary / package
    yield Figure("Its rate, against the command line's", f"{share:.0%}", share >= 0.95)


def call() -> Iterator[Figure]:
    easy = [[4, 1, 3], [0, 2, 6], [7, 5, 8]]
    micros = 1e6 * statistics.median(seconds(lambda: taquin.solve(easy)) for _ in range(20_000))
    yield Figure("`solve` on an easy 3x3, once warm", f"{micros:.1f} µs", micros < 100)


def memory() -> Iterator[Figure]:
    megabytes = int(subprocess.check_output([sys.executable, "-c", MILLION])) / 1e6
    measure = "A million 4x4 scrambles of 30 moves and their results, beyond the tables"
    yield Figure(measure, f"{megabytes:.0f} MB", megabytes < 200)


def peer() -> Iterator[Figure]:
    other = import_module("slidingpuzzle")
    for measure, boards in [
        ("100 random 3x3 boards", taquin.random_boards(100, "3x3", seed=1)),
        ("20 4x4 boards of length 30", taquin.random_boards(20, "4x4", seed=1, length=30)),
    ]:
        start = time.perf_counter()
        theirs = [len(other.search(other.board_from(*rows)).solution) for rows in boards.tolist()]
        middle = time.perf_counter()
        ours = [taquin.solve(board).length for board in boards]
        slow, fast = (
            (b - a) / len(boards) for a, b in [(start, middle), (middle, time.perf_counter())]
        )
        longer = sum(mine != their for mine, their in zip(ours, theirs, strict=True))
        text = f"{slow * 1e3:.0f} ms and {fast * 1e3:.3f} ms, {slow / fast:,.0f}x"
        text += f"; {longer} lengths differ" if longer else ""
        yield Figure(f"{measure}, each: `slidingpuzzle`, and `solve`", text)


def first_moves() -> Iterator[Figure]:
    boards = taquin.random_boards(20_000, seed=1)
    plain, labelled = in_turns(
        lambda: taquin.solve_many(boards, progress=False),
        lambda: taquin.solve_many(boards, first_moves=True, progress=False),
    )
    ratio = labelled / plain
    yield Figure(
        "First moves of random 4x4 boards, against a plain solve", f"{ratio:.1f}x", ratio <= 5
    )


def length() -> Iterator[Figure]:
    for moves in range(10, 70, 10):
        taken = seconds(partial(taquin.random_boards, 1000, seed=1, length=moves, progress=False))
        yield Figure(f"Drawing 1,000 4x4 boards of length {moves}", f"{taken:.2f} s", taken < 60)


def main() -> int:
    sections = {work.__name__: work for work in (rate, call, memory, peer, first_moves, length)}
    for size in ("3x3", "4x4"):
        taquin.solve(taquin.random_boards(1, size, seed=0)[0], heuristic="pdb")
    misses = 0
    for name in sys.argv[1:] or sections:
        for measure, text, is_reached in sections[name]():
            print(f"| `{name}` | {measure} | {text}{'' if is_reached else ' MISSED'} |", flush=True)
            misses += not is_reached
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
