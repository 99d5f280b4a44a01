"""The release that later versions stay compatible with, taken from the repository's history."""

import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from rig.programs import ENVIRONMENT, ROOT, TARGET, run

COMMIT: str = "27d58bac8d999cec24d72ecc0534f1ade2d50d3c"
FOLDER: Path = TARGET / "ci" / "release" / COMMIT[:7]

# Ends the release's version number. Cargo then keeps its crates apart from the working tree's,
# even at the same version, and `taquin status` shows which binary a worker runs.
MARK: str = "+released"

# Seconds. With nothing built yet, cargo compiles every dependency.
BUILD_PATIENCE: float = 1800


@cache
def source() -> Path:
    """A copy of the release's files."""
    folder = FOLDER / "source"
    if folder.exists():
        return folder
    found = subprocess.run(["git", "cat-file", "-e", COMMIT], cwd=ROOT, capture_output=True)
    assert found.returncode == 0, f"this clone lacks commit {COMMIT}: run `git fetch --unshallow`"
    FOLDER.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
        archive, files = Path(scratch, "source.tar"), Path(scratch, "source")
        run("git", "archive", "--prefix=source/", f"--output={archive}", COMMIT)
        shutil.unpack_archive(archive, scratch)
        manifest = files / "Cargo.toml"
        before, version, after = manifest.read_text().partition('\nversion = "0.1.0')
        manifest.write_text(before + version + MARK + after)
        return files.rename(folder)


def cargo(*arguments: str, tree: Path, output: Path, env: Mapping[str, str] = ENVIRONMENT) -> None:
    """Runs cargo in `tree`, with the dependencies that the working tree has built already."""
    folders = {"CARGO_BUILD_BUILD_DIR": str(TARGET), "CARGO_TARGET_DIR": str(output)}
    run("cargo", *arguments, env={**env, **folders}, cwd=tree, timeout=BUILD_PATIENCE)


@cache
def binary() -> Path:
    # With the example, dependencies get the features that `cargo test` built them with.
    cargo("build", "--workspace", "--bin=taquin", "--example=client", tree=source(), output=FOLDER)
    return FOLDER / "debug" / "taquin"
