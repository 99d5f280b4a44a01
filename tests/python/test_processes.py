"""Ctrl-C, threads, forks, progress, and the command in the wheel."""

import doctest
import json
import signal
import sys
from pathlib import Path

import pytest

import taquin
from python.scripts import python
from rig.programs import ENVIRONMENT, PATIENCE, ROOT, TAQUIN, free_port, run, started

COMMAND: Path = Path(sys.executable).with_name("taquin")

# The thread that interrupts runs only if the call has let go of the interpreter. Then no thread of
# the solver's may be left working.
INTERRUPTED: str = """
import os, signal, threading, time, taquin
from taquin import _native

def interrupt():
    while not ({when}):
        time.sleep(0.01)
    os.kill(os.getpid(), signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt).start()
try:
    {call}
    raise SystemExit("it ended by itself")
except KeyboardInterrupt as interruption:
    print(list(getattr(getattr(interruption, "results", None), "statuses", [])))
used = -1.0
while time.process_time() - used > 0.02:
    used = time.process_time()
    time.sleep(0.2)
assert taquin.solve("1 2/0 3").moves == "R"
"""
WORKING: str = "time.process_time() > 2"


@pytest.mark.parametrize(
    ("call", "statuses"),
    [
        ("taquin.solve(taquin.random_boards(1, 8, seed=0)[0])", ["cancelled"]),
        (
            "taquin.solve_many(['1 2/0 3', taquin.random_boards(1, 8, seed=0)[0]])",
            ["solved", "cancelled"],
        ),
        ("list(taquin.solve_iter(taquin.random_boards(9, 8, seed=0)))", []),
        ("taquin.random_boards(100_000, length=68, seed=0)", []),
    ],
)
def test_ctrl_c_ends_a_search_that_never_would(call: str, statuses: list[str]) -> None:
    assert python(INTERRUPTED.format(call=call, when=WORKING)).stdout == f"{statuses}\n"


def test_ctrl_c_ends_a_table_build(tmp_path: Path) -> None:
    call = "taquin.solve(taquin.random_boards(1, seed=0)[0], heuristic='pdb')"
    script = INTERRUPTED.format(call=call, when="_native.building() and time.process_time() > 1")
    python(script, env={**ENVIRONMENT, "TAQUIN_TABLES": str(tmp_path)})
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 100_000_000


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_pool_of_processes_beside_a_running_batch(method: str) -> None:
    python(f"""
import multiprocessing, taquin
boards = taquin.random_boards(400, "4x3", seed=0)
expected = taquin.solve_many(boards).lengths.tolist()
for running in (None, taquin.solve_iter(boards)):
    first = running and next(running)
    with multiprocessing.get_context("{method}").Pool(2) as pool:
        assert [result.length for result in pool.map(taquin.solve, boards)] == expected
        parts = pool.map(taquin.solve_many, [boards[:100], boards[100:]])
    assert [length for part in parts for length in part.lengths] == expected
assert [result.length for result in (first, *running)] == expected
""")


def test_a_fork_finds_no_lock_held_by_the_threads_of_other_batches() -> None:
    python("""
import os, signal, threading, taquin
boards, done = taquin.random_boards(20, "3x3", seed=0), threading.Event()

def keep_solving():
    while not done.is_set():
        taquin.solve_many(boards)

taquin.solve_many(boards)
threading.Thread(target=keep_solving).start()
try:
    for _ in range(40):
        if not (child := os.fork()):
            signal.alarm(120)
            os._exit(int(taquin.solve_many(["1 2/0 3"], heuristic="none").lengths[0]))
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 1
finally:
    done.set()
""")


def test_calls_from_several_threads() -> None:
    python("""
import concurrent.futures, taquin
parts = [taquin.random_boards(200, "4x3", seed) for seed in range(4)]
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    for boards, results in zip(parts, pool.map(taquin.solve_many, parts)):
        assert list(results.lengths) == [one.length for one in pool.map(taquin.solve, boards)]
""")


def test_progress_is_shown_only_to_someone_who_watches() -> None:
    call = "import taquin; taquin.solve_many(taquin.random_boards(1, 8, seed=0), timeout=1.5)"
    assert python(call).stderr == ""
    in_terminal = f"import pty, sys; pty.spawn([sys.executable, '-c', {call!r}])"
    assert (
        "0/1 ["
        in python(in_terminal, env={**ENVIRONMENT, "TQDM_NCOLS": "80", "TQDM_NROWS": "24"}).stdout
    )


def test_the_command_is_the_whole_command_line(tmp_path: Path) -> None:
    assert run(COMMAND, "--help") == run(TAQUIN, "--help")
    assert run("bash", "-c", f"{COMMAND} solve --board '1 1/2 0' >&2; echo $?") == "1\n"
    address = f"127.0.0.1:{free_port()}"
    flags = ("--local-workers=1", f"--listen={address}", f"--data-dir={tmp_path}")
    with started(COMMAND, "coordinator", *flags) as coordinator:
        solve = ("solve", "--board=1 2/0 3", "--format=jsonl", "--connect-timeout=1m")
        assert json.loads(run(COMMAND, *solve, f"--server=http://{address}"))["moves"] == "R"
        coordinator.send_signal(signal.SIGINT)
        assert coordinator.wait(PATIENCE) == 0


def test_the_package_does_not_hide_a_clients_own_stubs(tmp_path: Path) -> None:
    protos = (f"-I{ROOT / 'proto'}", ROOT / "proto/taquin/v1/puzzle.proto")
    run(sys.executable, "-m", "grpc_tools.protoc", f"--python_out={tmp_path}", *protos)
    script = "import taquin; from taquin.v1 import puzzle_pb2; print(taquin.solve('1 2/0 3').moves)"
    assert run(sys.executable, "-c", script, cwd=tmp_path) == "R\n"


def test_the_wheel_has_its_types_and_its_examples_hold(tmp_path: Path) -> None:
    package = Path(taquin.__file__).parent
    assert "site-packages" in package.parts and (package / "py.typed").exists()
    run(sys.executable, "-m", "mypy.stubtest", "taquin._native", cwd=tmp_path)
    assert all(getattr(taquin, name).__doc__ for name in taquin.__all__)
    assert doctest.testmod(taquin) == (0, 3)
