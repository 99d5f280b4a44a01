"""A coordinator with a status page, and its workers."""

import json
import secrets
import subprocess
from contextlib import ExitStack
from pathlib import Path

from rig.programs import ENVIRONMENT, TAQUIN, free_port, get, run, started, wait_until


class Cluster:
    def __init__(self, folder: Path, processes: ExitStack) -> None:
        self.folder, self.processes = folder, processes
        self.address, self.ops = (f"127.0.0.1:{free_port()}" for _ in range(2))
        self.page = f"http://{self.ops}/"
        self.env = {
            **ENVIRONMENT,
            "TAQUIN_SERVER": f"http://{self.address}",
            "TAQUIN_COORDINATOR": f"http://{self.address}",
            "TAQUIN_CONNECT_TIMEOUT": "1m",
        }

    def require_tokens(self) -> tuple[str, str]:
        """The clients' token and the workers', for the processes that start from now on."""
        tokens = secrets.token_hex(), secrets.token_hex()
        self.env["TAQUIN_CLIENT_TOKEN"], self.env["TAQUIN_WORKER_TOKEN"] = tokens
        return tokens

    def start(self, *command: str) -> subprocess.Popen[str]:
        return self.processes.enter_context(started(*command, env=self.env))

    def coordinator(self) -> subprocess.Popen[str]:
        flags = (f"--listen={self.address}", f"--ops-listen={self.ops}", "--lease-timeout=5s")
        process = self.start(str(TAQUIN), "coordinator", *flags, f"--data-dir={self.folder}/data")
        wait_until("the coordinator is ready", lambda: get(f"{self.page}readyz"))
        return process

    def worker(self, name: str, *flags: str) -> subprocess.Popen[str]:
        return self.start(str(TAQUIN), "worker", "--threads=1", f"--name={name}", *flags)

    def ask(self, *arguments: str) -> str:
        return run(TAQUIN, *arguments, env=self.env).strip()

    def lengths(self, batch: str) -> list[int]:
        """Waits for the batch to end."""
        lines = self.ask("results", batch, "--follow", "--format=jsonl").splitlines()
        return [json.loads(line)["length"] for line in lines]
