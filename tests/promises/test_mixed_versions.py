"""During an upgrade, workers and clients meet a coordinator of the other version."""

import json
from pathlib import Path

import pytest

from deploy.batch import open_batch
from promises import release
from promises.mixed import Cluster
from rig.programs import TAQUIN


@pytest.mark.parametrize("older", ["coordinator", "peers"])
def test_every_command_works_across_versions(older: str, tmp_path: Path) -> None:
    old = release.binary()
    coordinator, peer = (old, TAQUIN) if older == "coordinator" else (TAQUIN, old)
    cluster = Cluster(client=peer)
    with cluster.coordinator(coordinator, tmp_path / "data"):
        split = cluster.pause_a_search(peer)
        cancelled = cluster.ask("submit", "--random=5")
        cluster.ask("cancel", cancelled)
        assert cluster.status(cancelled)["state"] == "cancelled"
        cluster.ask("delete", cancelled)
        assert [batch["id"] for batch in cluster.status()["batches"]] == [split]

        with cluster.worker(peer):
            cluster.finish_the_search(split)
            with open_batch(peer, cluster.env, tmp_path) as batch:
                batch.feed()
                batch.finish_and_check()
            (worker,) = cluster.status()["workers"]
            assert worker["version"].endswith(release.MARK) == (peer == old)

            lines = cluster.ask("solve", "--board=1 2 3/4 5 6/0 7 8", "--format=jsonl").splitlines()
            assert [json.loads(line)["moves"] for line in lines] == ["RR"]
