"""A coordinator and its workers are of one version, and are upgraded together."""

import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from deploy.batch import open_batch
from promises import release
from promises.cluster import Cluster, Json
from rig.programs import PATIENCE, TAQUIN, run, wait_until

# The search of tests/hard.rs, which runs backward.
HARD: tuple[str, ...] = ("--size=4x5", "--board=13 14 12 15 19 5 11 4 17 7 10 2 18 6 9 1 16 8 3 0")
HARD_LENGTH: int = 82


@pytest.mark.parametrize("version", release.COMMITS)
def test_a_worker_of_another_version_says_what_to_install(version: str, tmp_path: Path) -> None:
    old = release.binary(version)
    cluster = Cluster(client=old)
    for coordinator, worker, advice in [
        (old, TAQUIN, "upgrade the coordinator"),
        (TAQUIN, old, r"install taquin \d"),
    ]:
        refused = pytest.raises(AssertionError, match=f"exit 2(?s:.*){advice}")
        with cluster.coordinator(coordinator, tmp_path / "data"), refused:
            run(worker, "worker", env=cluster.env)


def checkpoint(cluster: Cluster, batch: str) -> Json:
    """What a coordinator with no workers knows of a batch's one search."""
    (search,) = cluster.status(batch)["searches"]
    return {key: search[key] for key in ("bound", "nodes", "best_length", "backward")}


def test_work_outlasts_the_replacement_of_every_process(
    tmp_path: Path, capfd: pytest.CaptureFixture[str]
) -> None:
    """Everything is stopped at once, as Kubernetes does it, but for one forgotten worker."""
    old, data = release.binary(), tmp_path / "data"
    cluster = Cluster(client=old)
    with ExitStack() as running:
        coordinator = running.enter_context(cluster.coordinator(old, data))
        worker, forgotten = [running.enter_context(cluster.worker(old)) for _ in range(2)]
        batch = running.enter_context(open_batch(old, cluster.env, tmp_path))
        batch.feed_until("the batch has results", batch.answered)
        hard = cluster.ask("submit", *HARD)

        def is_split_backward() -> bool:
            status = cluster.status(hard)
            assert status["state"] == "running", "the search ended too soon"
            return any(one["backward"] and one["threads"] > 1 for one in status["searches"])

        # A search is split only for idle threads, so the batch is not fed meanwhile.
        wait_until("the hard search runs backward, in parts", is_split_backward)
        batch.feed()
        for process in (coordinator, worker):
            process.terminate()
        assert [coordinator.wait(PATIENCE), worker.wait(PATIENCE)] == [0, 0]
        backup = shutil.copytree(data, tmp_path / "backup")

        # The way back is the copy. It has an address of its own, where no worker finds it.
        before = Cluster(client=old)
        with before.coordinator(old, backup):
            stored = checkpoint(before, hard)
            (boards,) = [one for one in before.status()["batches"] if one["id"] != hard]
        assert stored["backward"] and 0 < boards["results"] < len(batch.sent)

        cluster.client = TAQUIN
        with cluster.coordinator(TAQUIN, data):
            assert forgotten.wait(PATIENCE) == 2
            assert "install taquin" in capfd.readouterr().err
            assert checkpoint(cluster, hard) == stored
            assert cluster.status(boards["id"])["results"] == boards["results"]

            # The release's client has been waiting all along, and finishes its batch.
            with cluster.worker(TAQUIN), cluster.worker(TAQUIN):
                batch.finish_and_check()
                (result,) = cluster.results(hard, "--follow")
            assert (result["length"], result["optimal"]) == (HARD_LENGTH, True)
            assert result["nodes"] > stored["nodes"]
            assert cluster.results(boards["id"]) == batch.results()

    with pytest.raises(AssertionError, match=r"exit 2(?s:.*)format"):
        run(old, "coordinator", "--listen=127.0.0.1:0", f"--data-dir={data}")
