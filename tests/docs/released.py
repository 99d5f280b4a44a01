"""The last release's examples must go on working, so the tests of today's run them too."""

import re
from pathlib import Path

import pytest

from promises import release
from rig.programs import ROOT


def code(file: Path) -> list[str]:
    text = file.read_text()
    return re.findall(r"^```\w.*?^```", text, re.M | re.S) if file.suffix == ".md" else [text]


def in_each_tree(*names: str) -> pytest.MarkDecorator:
    """Gives a test `tree`: the working tree, and the release's if these files' code differs."""
    trees = {"today": ROOT}
    if any(code(ROOT / name) != code(release.source() / name) for name in names):
        trees[release.LAST] = release.source()
    return pytest.mark.parametrize("tree", trees.values(), ids=list(trees))
