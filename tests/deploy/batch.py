"""A batch of boards with known answers that lasts as long as a test needs it."""

import csv
import json
import subprocess
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from rig.programs import PATIENCE, ROOT, TAQUIN, run, started, wait_until

# Boards that are kept waiting, so that every fault finds the workers with leases.
BACKLOG: int = 3000


class Known(NamedTuple):
    tiles: list[int]
    length: int


def known_boards() -> list[Known]:
    """4x4 boards that take milliseconds each."""
    with (ROOT / "crates/search/tests/search/worked_examples.tsv").open() as file:
        return [
            Known([int(tile) for tile in row["tiles"].split()], int(row["length"]))
            for row in csv.DictReader(file, delimiter="\t")
            if row["size"] == "4x4" and row["length"].isdigit() and int(row["length"]) < 60
        ]


class Batch:
    """`taquin solve` on standard input, which stays open so that the batch outlasts the faults."""

    def __init__(self, client: subprocess.Popen[str], output: Path) -> None:
        self.client = client
        self.output = output
        self.sent: list[Known] = []
        self.boards = known_boards()

    def answered(self) -> int:
        return self.output.read_bytes().count(b"\n") if self.output.exists() else 0

    def results(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.output.read_text().splitlines()]

    def feed(self) -> None:
        """Fills the backlog. Do not call it while the coordinator is down: it could block."""
        assert self.client.poll() is None and self.client.stdin, "the client has exited"
        for _ in range(self.answered() + BACKLOG - len(self.sent)):
            board = self.boards[len(self.sent) % len(self.boards)]
            print(*board.tiles, file=self.client.stdin)
            self.sent.append(board)
        self.client.stdin.flush()

    def feed_until(self, what: str, holds: Callable[[], object]) -> None:
        def fed_and_holds() -> object:
            self.feed()
            return holds()

        wait_until(what, fed_and_holds)

    def finish_and_check(self) -> None:
        """Every board must have exactly one result, and the right one."""
        self.client.communicate(timeout=PATIENCE)
        assert self.client.returncode == 0
        results = sorted(self.results(), key=lambda result: result["index"])
        assert [result["index"] for result in results] == list(range(len(self.sent)))
        for result, board in zip(results, self.sent, strict=True):
            assert result["board"] == board.tiles
            assert (result["optimal"], len(result["moves"])) == (True, board.length)
        run(TAQUIN, "verify", self.output)


@contextmanager
def open_batch(client: Path, env: Mapping[str, str], directory: Path) -> Iterator[Batch]:
    """`env` names the server."""
    output = directory / "results.jsonl"
    with started(client, "solve", "-", "--output", output, env=env) as process:
        yield Batch(process, output)
