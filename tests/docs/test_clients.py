"""The example clients, against a coordinator and a worker."""

import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import pytest

from docs.pages import DEFAULT_ADDRESS, shell_blocks
from docs.released import in_each_tree
from rig.programs import TAQUIN, free_port, run, started


@pytest.fixture(scope="module")
def address(tmp_path_factory: pytest.TempPathFactory) -> Iterator[str]:
    address = f"127.0.0.1:{free_port()}"
    data = tmp_path_factory.mktemp("data")
    with started(
        TAQUIN, "coordinator", "--local-workers=1", "--listen", address, "--data-dir", data
    ):
        run(TAQUIN, "status", f"--server=http://{address}", "--connect-timeout=1m")
        yield address


def check_answers(output: str, unsolvable: str) -> None:
    easy, hard, swapped = sorted(output.splitlines())
    assert easy == "easy: 5 moves, URDDR"
    assert re.fullmatch("hard: 62 moves, [UDLR]{62}", hard)
    assert swapped == f"swapped: {unsolvable}"


@in_each_tree("examples/client.py", "proto/taquin/v1/solver.proto", "proto/taquin/v1/puzzle.proto")
def test_the_python_client(tree: Path, address: str, tmp_path: Path) -> None:
    client = shutil.copy(tree / "examples" / "client.py", tmp_path)
    protos = sorted((tree / "proto").rglob("*.proto"))
    outputs = (f"--python_out={tmp_path}", f"--grpc_python_out={tmp_path}")
    run(sys.executable, "-m", "grpc_tools.protoc", f"-I{tree / 'proto'}", *outputs, *protos)
    check_answers(run(sys.executable, client, address), "STATUS_UNSOLVABLE")


def test_the_rust_client(address: str) -> None:
    check_answers(run(TAQUIN.parent / "examples" / "client", f"http://{address}"), "Unsolvable")


@in_each_tree("docs/api.md")
def test_the_call_through_reflection(tree: Path, address: str) -> None:
    blocks = shell_blocks(tree / "docs" / "api.md", runnable_only=True)
    calls = [block for block in blocks if block.startswith("buf curl")]
    assert all(DEFAULT_ADDRESS in call for call in calls)
    outputs = [run("bash", "-ec", call.replace(DEFAULT_ADDRESS, address)) for call in calls]
    assert "STATUS_SOLVED" in "".join(outputs)
