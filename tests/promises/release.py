"""The releases that later versions stay compatible with, taken from the repository's history."""

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from rig.programs import ENVIRONMENT, ROOT, TARGET, run

COMMITS: Mapping[str, str] = {
    "0.1.0": "27d58bac8d999cec24d72ecc0534f1ade2d50d3c",
    "0.2.0": "09c2cb8867d1a7b71105396f0fd0449493587bed",
}
FOLDER: Path = TARGET / "ci" / "release"

# Ends the release's version number. Cargo then keeps its crates apart from the working tree's,
# even at the same version, and `taquin status` shows which binary a worker runs.
MARK: str = "+released"

# Seconds. With nothing built yet, cargo compiles every dependency.
BUILD_PATIENCE: float = 1800


@cache
def source(version: str = "0.1.0") -> Path:
    """A copy of a release's files."""
    commit, folder = COMMITS[version], FOLDER / version / "source"
    if folder.exists():
        return folder
    found = subprocess.run(["git", "cat-file", "-e", commit], cwd=ROOT, capture_output=True)
    assert found.returncode == 0, f"this clone lacks commit {commit}: run `git fetch --unshallow`"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        archive, files = Path(scratch, "source.tar"), Path(scratch, "source")
        run("git", "archive", "--prefix=source/", f"--output={archive}", commit)
        shutil.unpack_archive(archive, scratch)
        manifest = files / "Cargo.toml"
        before, line, after = manifest.read_text().partition(f'\nversion = "{version}')
        manifest.write_text(before + line + MARK + after)
        return files.rename(folder)


def cargo(*arguments: str, tree: Path, output: Path, env: Mapping[str, str] = ENVIRONMENT) -> None:
    """Runs cargo in `tree`, with the dependencies that the working tree has built already."""
    folders = {"CARGO_BUILD_BUILD_DIR": str(TARGET), "CARGO_TARGET_DIR": str(output)}
    run("cargo", *arguments, env={**env, **folders}, cwd=tree, timeout=BUILD_PATIENCE)


@cache
def binary(version: str = "0.1.0") -> Path:
    # With the example, dependencies get the features that `cargo test` built them with.
    command = ("build", "--workspace", "--bin=taquin", "--example=client")
    cargo(*command, tree=source(version), output=FOLDER / version)
    return FOLDER / version / "debug" / "taquin"
