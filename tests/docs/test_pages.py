"""The README and the guide run, and the docs name only files, commands and flags that exist."""

import json
import os
import re
import shutil
import socket
from pathlib import Path

import pytest

from docs.pages import DEFAULT_PORT, README, blocks, pages, shell_blocks
from docs.released import in_each_tree
from promises import release
from rig.programs import ENVIRONMENT, ROOT, TAQUIN, TARGET, settings, started

# CI runs it as a step of its own.
TEST_COMMAND: str = "cargo test --workspace"
# The examples include a release build.
SECONDS: float = 1800


def run_examples(script: str, cwd: Path, scratch: Path) -> str:
    """What a shell prints for a page's commands. Whatever they leave running is killed."""
    # Fails if the port is taken, since the examples would then send work to another's coordinator.
    socket.create_server(("127.0.0.1", DEFAULT_PORT)).close()
    env = {
        **ENVIRONMENT,
        "CARGO_INSTALL_ROOT": str(scratch),
        "PATH": os.pathsep.join([str(scratch / "bin"), str(TAQUIN.parent), ENVIRONMENT["PATH"]]),
        # A script is quicker than a person, and a coordinator on a busy disk is slow to start.
        "TAQUIN_CONNECT_TIMEOUT": "1m",
        "XDG_DATA_HOME": str(scratch / "data"),
    }
    output = scratch / "printed.txt"
    shell = ("bash", "-euxo", "pipefail", "-c", f'exec > "$0"\n{script}', str(output))
    with started(*shell, env=env, cwd=cwd) as process:
        process.communicate(timeout=SECONDS)
        assert process.returncode == 0
    return output.read_text()


@in_each_tree("docs/guide.md")
def test_the_guide_runs_as_written_and_gives_what_it_says(tree: Path, tmp_path: Path) -> None:
    guide = tree / "docs/guide.md"
    script = "".join(shell_blocks(guide, runnable_only=True))
    # `wait` ends only if the guide has stopped all that it started.
    printed = run_examples(f"{script}wait", tmp_path, tmp_path)
    (grades,) = blocks(guide, "text", runnable_only=True)
    assert "URDDR" in printed and grades in printed
    assert "1,000 results: 1,000 solved (1,000 proven optimal)" in printed
    assert len((tmp_path / "states.csv").read_text().splitlines()) == 1 + 8200
    proof = json.loads((tmp_path / "proof.jsonl").read_text())
    assert (proof["length"], proof["optimal"]) == (70, True)


@in_each_tree("README.md")
def test_the_readme_runs_as_written(tree: Path, tmp_path: Path) -> None:
    checkout = tmp_path / "taquin"
    # The copy keeps the files' times, so cargo takes a release build of the original for fresh.
    shutil.copytree(ROOT, checkout, symlinks=True, ignore=shutil.ignore_patterns(".git", "target"))
    (checkout / "target").symlink_to(TARGET)
    (checkout / ".cargo").mkdir()
    shutil.copy(ROOT / ".ci/cargo.toml", checkout / ".cargo/config.toml")
    lines = "".join(shell_blocks(tree / "README.md", runnable_only=True)).splitlines()
    script = [line for line in lines if line.split("#")[0].strip() != TEST_COMMAND]
    assert 0 < len(script) < len(lines), "the README lacks examples or the test command"
    assert "1,000 solved" in run_examples("\n".join(script), checkout, tmp_path)


@pytest.mark.parametrize("page", pages(ROOT), ids=lambda page: page.name)
def test_links_lead_somewhere(page: Path) -> None:
    for link in re.findall(r"\]\(([^):]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


@pytest.mark.parametrize("tree", [ROOT, release.source()], ids=["today", release.LAST])
def test_commands_have_the_flags_shown(tree: Path) -> None:
    text = "".join(block for page in pages(tree) for block in shell_blocks(page))
    text = text.replace("\\\n", " ")
    pattern = r"(?:^|[|(] ?)taquin ((?:tables )?[a-z]+)([^|#&)\n]*)"
    for command, arguments in re.findall(pattern, text, re.MULTILINE):
        assert set(re.findall(r" (--[\w-]+)", arguments)) <= settings(command), command


def test_the_readmes_rust_is_the_start_of_an_example_that_cargo_tests() -> None:
    (example,) = re.findall(r"^```rust\n.*?(?=^```)", README.read_text(), re.MULTILINE | re.DOTALL)
    assert example in (ROOT / "crates/search/README.md").read_text()
