"""Runs the built binary and other programs, for the checks that are written in Python."""

import os
import re
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

ROOT: Path = Path(__file__).resolve().parents[2]
TARGET: Path = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
TAQUIN: Path = TARGET / "debug" / "taquin"

# None of the user's settings, and the table directory that the Rust tests fill.
ENVIRONMENT: Mapping[str, str] = {
    **{name: value for name, value in os.environ.items() if not name.startswith("TAQUIN_")},
    "TAQUIN_TABLES": str(TARGET / "tmp" / "tables"),
}

# Seconds. It only ends a check that hangs, so it is far above what anything takes.
PATIENCE: float = 300

_given_ports: set[int] = set()


def run(
    *command: str | Path,
    env: Mapping[str, str] = ENVIRONMENT,
    cwd: Path = ROOT,
    timeout: float = PATIENCE,
) -> str:
    """The standard output of a command that must succeed."""
    done = subprocess.run(
        command, env=env, cwd=cwd, input="", capture_output=True, text=True, timeout=timeout
    )
    assert done.returncode == 0, f"{command}: exit {done.returncode}\n{done.stdout}{done.stderr}"
    return done.stdout


@contextmanager
def started(
    *command: str | Path, env: Mapping[str, str] = ENVIRONMENT, cwd: Path = ROOT
) -> Iterator[subprocess.Popen[str]]:
    """A process in a group of its own, which is killed afterwards with all that it started."""
    with subprocess.Popen(
        command, env=env, cwd=cwd, stdin=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline, f"gave up waiting until {what}"
        time.sleep(0.1)


def free_port() -> int:
    """Never the same one twice, since its taker may not be listening yet."""
    while True:
        with socket.create_server(("127.0.0.1", 0)) as listener:
            port = int(listener.getsockname()[1])
        if port not in _given_ports:
            _given_ports.add(port)
            return port


def get(url: str) -> str | None:
    """The page, or None while its server is not up or not ready."""
    address = urlsplit(url)
    with closing(HTTPConnection(address.netloc, timeout=PATIENCE)) as connection:
        try:
            connection.request("GET", address.path)
            response = connection.getresponse()
        except ConnectionError:
            return None
        assert response.status in (200, 503), f"{url} gives {response.status}"
        return response.read().decode() if response.status == 200 else None


@cache
def settings(command: str) -> set[str]:
    """The flags and variables that a command's help defines."""
    text = run(TAQUIN, *command.split(), "--help")
    flags = re.findall(r"^ +(?:-\w, )?(--[\w-]+)(?: <|\[=|$)", text, re.MULTILINE)
    return {*flags, *re.findall(r"\[env:\s+(\w+)", text)}
