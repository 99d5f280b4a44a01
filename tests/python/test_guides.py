"""The pages on Python run as written, in an environment that has only what they install."""

import os
import re
import sys
import tarfile
from collections.abc import Mapping
from pathlib import Path

import pandas
import pytest

from docs.pages import blocks, shell_blocks
from docs.released import in_each_tree
from rig.programs import ENVIRONMENT, ROOT, TARGET, run


def guides_block(text: str, tree: Path = ROOT) -> str:
    """The one shell block of the guide that holds `text`."""
    (block,) = [block for block in shell_blocks(tree / "docs/guide.md") if text in block]
    return block


@pytest.fixture(scope="module")
def env(tmp_path_factory: pytest.TempPathFactory) -> Mapping[str, str]:
    """The guide's `pip install`, with the wheel that is built already in place of the checkout."""
    venv, (wheel,) = tmp_path_factory.mktemp("venv"), (TARGET / "ci" / "wheel").glob("*.whl")
    run(sys.executable, "-m", "venv", venv)
    env = {
        **ENVIRONMENT,
        "PATH": os.pathsep.join([str(venv / "bin"), os.defpath]),
        "PIP_CONSTRAINT": str(ROOT / ".ci" / "requirements.txt"),
        "PIP_COMPILE": "no",
    }
    install, found = re.subn(r"(?<=^pip install )\.", str(wheel), guides_block("pip install"))
    assert found
    run("bash", "-ec", install, env=env, cwd=venv)
    return env


@in_each_tree("docs/guide.md")
def test_the_guide_ends_with_labelled_files(
    tree: Path, env: Mapping[str, str], tmp_path: Path
) -> None:
    script = "".join(blocks(tree / "docs/guide.md", "python", True))
    run("python", "-c", script, env=env, cwd=tmp_path)
    run("bash", "-ec", guides_block("labelled.csv", tree), env=env, cwd=tmp_path)
    frame = pandas.read_parquet(tmp_path / "labelled.parquet")
    assert frame["length"].value_counts().to_dict() == dict.fromkeys([10, 20, 30, 40, 50], 200)
    assert (
        frame["board"].is_unique and len(pandas.read_parquet(tmp_path / "states.parquet")) == 31_000
    )
    by_command = pandas.read_csv(tmp_path / "labelled.csv").sort_values("index")
    for column in ("board", "first_moves"):
        assert list(by_command[column]) == list(frame[frame["length"] == 40][column])


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
@in_each_tree("README.md", "docs/python.md")
def test_the_examples_run(tree: Path, page: str, env: Mapping[str, str], tmp_path: Path) -> None:
    script = "".join(blocks(tree / page, "python", True))
    assert "taquin.solve_many" in script
    run("python", "-c", script, env=env, cwd=tmp_path)


def test_the_source_distribution_holds_what_it_is_built_from(tmp_path: Path) -> None:
    run("maturin", "sdist", f"--out={tmp_path}")
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        archive.extractall(tmp_path, filter="data")
    (source,) = tmp_path.glob("*/pyproject.toml")
    assert (source.parent / "crates/proto/proto/taquin/v1/solver.proto").is_file()
    assert (source.parent / "python/taquin/__init__.py").is_file()
    run("cargo", "tree", "--locked", cwd=source.parent / "crates" / "python")
