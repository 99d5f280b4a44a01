"""The Rust in the last release's docs works with today's crates.

The compiler is given the libraries that cargo has built already, so that none is built again.
"""

import json
from pathlib import Path

import pytest

from promises import release
from rig.programs import run

CRATES: set[str] = {"taquin_board", "taquin_client", "taquin_search", "tokio"}


@pytest.fixture(scope="module")
def flags() -> list[str]:
    lines = run(*release.BUILD, "--message-format=json", timeout=release.BUILD_PATIENCE)
    built = [message for message in map(json.loads, lines.splitlines()) if "filenames" in message]
    files = [(one["target"]["name"], Path(file)) for one in built for file in one["filenames"]]
    return [
        "--edition=2024",
        *{f"-Ldependency={file.parent}" for _, file in files},
        *(f"--extern={name}={file}" for name, file in files if name in CRATES),
    ]


@pytest.mark.parametrize("crate", ["board", "client", "search"])
def test_a_crates_readme(crate: str, flags: list[str]) -> None:
    printed = run("rustdoc", "--test", release.source() / "crates" / crate / "README.md", *flags)
    assert "README.md - " in printed, "it has no example"


def test_the_example_client(flags: list[str], tmp_path: Path) -> None:
    client = release.source() / "examples" / "client.rs"
    run("rustc", client, "--emit=metadata", f"--out-dir={tmp_path}", *flags)
