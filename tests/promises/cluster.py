"""A cluster of local processes, which run a release's binary or today's."""

import json
import secrets
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from deploy.batch import known_boards
from rig.programs import ENVIRONMENT, PATIENCE, free_port, run, started, wait_until

Json = dict[str, Any]


class Cluster:
    """One address and one pair of tokens, whichever coordinator serves them."""

    def __init__(self, client: Path) -> None:
        self.client = client
        self.address = f"127.0.0.1:{free_port()}"
        self.env = {
            **ENVIRONMENT,
            "TAQUIN_SERVER": f"http://{self.address}",
            "TAQUIN_COORDINATOR": f"http://{self.address}",
            "TAQUIN_CLIENT_TOKEN": secrets.token_hex(),
            "TAQUIN_WORKER_TOKEN": secrets.token_hex(),
            "TAQUIN_CONNECT_TIMEOUT": "1m",
        }

    @contextmanager
    def coordinator(self, binary: Path, data: Path) -> Iterator[subprocess.Popen[str]]:
        """Left running, it ends with SIGKILL, so its last commits are still in SQLite's log."""
        flags = (f"--listen={self.address}", f"--data-dir={data}")
        with started(binary, "coordinator", *flags, env=self.env) as process:
            self.status()
            yield process

    def worker(self, binary: Path) -> AbstractContextManager[subprocess.Popen[str]]:
        return started(binary, "worker", "--threads=2", "--memory=1GB", env=self.env)

    def ask(self, *arguments: str) -> str:
        return run(self.client, *arguments, env=self.env).strip()

    def status(self, *batch: str) -> Json:
        return dict(json.loads(self.ask("status", "--format=json", *batch)))

    def results(self, batch: str, *flags: str) -> list[Json]:
        command: list[str | Path] = [self.client, "results", batch, "--format=jsonl", *flags]
        done = subprocess.run(command, env=self.env, stdout=subprocess.PIPE, timeout=PATIENCE)
        # It exits with 1 if some board has no solution yet.
        assert done.returncode in (0, 1)
        return [json.loads(line) for line in done.stdout.splitlines()]

    def pause_a_search(self, binary: Path) -> str:
        """The id of a batch of one board, which a worker has split and then handed back."""
        tiles = " ".join(map(str, known_boards()[0].tiles))
        batch = self.ask("submit", f"--board={tiles}", "--heuristic=manhattan", "--label=split")
        with self.worker(binary) as worker:
            # The search takes seconds. Frozen most of the time, the worker cannot finish it
            # between two looks at the status, however slow those are.
            def is_split() -> object:
                worker.send_signal(signal.SIGCONT)
                time.sleep(0.03)
                worker.send_signal(signal.SIGSTOP)
                status = self.status(batch)
                assert status["state"] == "running", "the search ended without being split"
                return status["searches"]

            wait_until("the search is split", is_split)
            worker.terminate()
            worker.send_signal(signal.SIGCONT)
            assert worker.wait(PATIENCE) == 0
        return batch

    def finish_the_search(self, batch: str) -> Json:
        (result,) = self.results(batch, "--follow")
        assert (result["length"], result["optimal"]) == (known_boards()[0].length, True)
        return result
