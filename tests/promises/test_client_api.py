"""Clients of the last release still work, and so do those generated from its .proto files."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

from promises import release
from promises.cluster import Cluster
from rig.programs import ROOT, TAQUIN, run


def check_against_release(folder: Path) -> None:
    """By the release's rules, so that today's buf.yaml cannot loosen them."""
    released = release.source() / "proto"
    config = yaml.safe_load((released / "buf.yaml").read_text())
    # A coordinator and its workers are of one version, so their protocol is free to change.
    config["breaking"]["ignore"] = ["taquin/v1/worker.proto"]
    run("buf", "breaking", folder, "--against", released, "--config", json.dumps(config))


def test_no_change_breaks_a_client() -> None:
    check_against_release(ROOT / "proto")


def test_a_renamed_field_is_caught(tmp_path: Path) -> None:
    copy = shutil.copytree(ROOT / "proto", tmp_path / "proto")
    file = copy / "taquin" / "v1" / "solver.proto"
    file.write_text(file.read_text().replace(" request_id = ", " request = "))
    with pytest.raises(AssertionError, match='changed name from "request_id"'):
        check_against_release(copy)


def test_a_client_of_the_last_release_is_served_in_full(tmp_path: Path) -> None:
    cluster = Cluster(client=release.binary())
    with cluster.coordinator(TAQUIN, tmp_path), cluster.worker(TAQUIN):
        batch = cluster.ask("submit", "--board=1 2 3 4 5 6 0 7 8", "--metric=mtm", "--first-moves")
        (result,) = cluster.results(batch, "--follow")
    assert (result["length"], result["moves"], result["first_moves"]) == (1, "RR", "RR")


def test_a_client_refuses_an_older_coordinator_and_leaves_no_batch(tmp_path: Path) -> None:
    old = release.binary()
    cluster = Cluster(client=old)
    with cluster.coordinator(old, tmp_path):
        with pytest.raises(AssertionError, match="older than this client"):
            run(TAQUIN, "submit", "--random=1", env=cluster.env)
        assert cluster.status()["batches"] == []
