"""Programs that were generated from the release's .proto files still work."""

import shutil
from pathlib import Path

import pytest

from promises import release
from rig.programs import ROOT, run


def check_against_release(folder: Path) -> None:
    """By the release's rules, so that today's buf.yaml cannot loosen them."""
    released = release.source() / "proto"
    run("buf", "breaking", folder, "--against", released, "--config", released / "buf.yaml")


def test_no_change_breaks_the_protocol() -> None:
    check_against_release(ROOT / "proto")


def test_a_renamed_field_is_caught(tmp_path: Path) -> None:
    copy = shutil.copytree(ROOT / "proto", tmp_path / "proto")
    file = copy / "taquin" / "v1" / "solver.proto"
    file.write_text(file.read_text().replace(" request_id = ", " request = "))
    with pytest.raises(AssertionError, match='changed name from "request_id"'):
        check_against_release(copy)
