"""Programs that were generated from the release's .proto files still work."""

import shutil
from pathlib import Path

import pytest

from promises import release
from promises.mixed import Cluster
from rig.programs import ROOT, TAQUIN, run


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


def test_a_client_of_the_last_release_is_served_in_full(tmp_path: Path) -> None:
    cluster = Cluster(client=release.binary("0.2.0"))
    with cluster.coordinator(TAQUIN, tmp_path), cluster.worker(TAQUIN):
        batch = cluster.ask("submit", "--board=1 2 3 4 5 6 0 7 8", "--metric=mtm", "--first-moves")
        (result,) = cluster.results(batch, "--follow")
    assert (result["length"], result["moves"], result["first_moves"]) == (1, "RR", "RR")


def test_a_client_refuses_an_older_coordinator_and_leaves_no_batch(tmp_path: Path) -> None:
    old = release.binary("0.2.0")
    cluster = Cluster(client=old)
    with cluster.coordinator(old, tmp_path):
        with pytest.raises(AssertionError, match="older than this client"):
            run(TAQUIN, "submit", "--random=1", env=cluster.env)
        assert cluster.status()["batches"] == []
