"""The README, the changelog and the pages under docs/."""

import re
from pathlib import Path

from rig.programs import ROOT

README: Path = ROOT / "README.md"

NOT_RUN: str = "<!-- not run -->"
DEFAULT_PORT: int = 50051
DEFAULT_ADDRESS: str = f"127.0.0.1:{DEFAULT_PORT}"


def pages(tree: Path) -> list[Path]:
    return [tree / "README.md", tree / "CHANGELOG.md", *sorted((tree / "docs").glob("*.md"))]


def blocks(page: Path, language: str, runnable_only: bool) -> list[str]:
    pattern = rf"^({NOT_RUN}\n+)?```{language}\n(.*?)^```"
    found = re.findall(pattern, page.read_text(), re.MULTILINE | re.DOTALL)
    return [block for mark, block in found if not (mark and runnable_only)]


def shell_blocks(page: Path, runnable_only: bool = False) -> list[str]:
    return blocks(page, "sh", runnable_only)
