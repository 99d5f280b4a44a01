"""The releases whose data and examples must keep working, taken from the repository's history."""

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
LAST: str = [*COMMITS][-1]
FOLDER: Path = TARGET / "ci" / "release"

# Ends the release's version number. Cargo then keeps its crates apart from the working tree's,
# even at the same version, and `taquin status` shows which binary a worker runs.
MARK: str = "+released"

# With the example, dependencies get the features that `cargo test` built them with.
BUILD: tuple[str, ...] = ("cargo", "build", "--workspace", "--bin=taquin", "--example=client")
# Seconds. With nothing built yet, cargo compiles every dependency.
BUILD_PATIENCE: float = 1800


@cache
def source(version: str = LAST) -> Path:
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


@cache
def binary(version: str = LAST) -> Path:
    """Built with the dependencies that the working tree has compiled already."""
    folders = {"CARGO_BUILD_BUILD_DIR": str(TARGET), "CARGO_TARGET_DIR": str(FOLDER / version)}
    run(*BUILD, env={**ENVIRONMENT, **folders}, cwd=source(version), timeout=BUILD_PATIENCE)
    return FOLDER / version / "debug" / "taquin"
