"""The steps under "Upgrading" in docs/cluster.md, taken while one batch runs."""

import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from deploy.batch import Batch, open_batch
from promises import release
from promises.mixed import Cluster
from rig.programs import PATIENCE, TAQUIN, run

WORKERS: int = 2


def stop(process: subprocess.Popen[str]) -> None:
    process.terminate()
    assert process.wait(PATIENCE) == 0


def solved_by(cluster: Cluster) -> dict[tuple[str, bool], int]:
    """The results of each worker, by its id and whether it is the release's."""
    return {
        (worker["id"], worker["version"].endswith(release.MARK)): worker["results"]
        for worker in cluster.status()["workers"]
    }


def wait_for_results(cluster: Cluster, batch: Batch, replaced: int) -> None:
    """Until that many workers are new, every worker solves more, and the client gets more."""
    before, answered = solved_by(cluster), batch.answered()
    wanted = [False] * replaced + [True] * (WORKERS - replaced)

    def all_are_solving() -> bool:
        now = solved_by(cluster)
        return (
            sorted(is_old for _, is_old in now) == wanted
            and all(results > before.get(worker, 0) for worker, results in now.items())
            and batch.answered() > answered
        )

    batch.feed_until(f"{replaced} new workers and the old ones solve", all_are_solving)
    # The next process is stopped with work waiting.
    batch.feed()


def test_a_batch_outlasts_the_replacement_of_every_process(tmp_path: Path) -> None:
    old, data = release.binary(), tmp_path / "data"
    cluster = Cluster(client=old)
    with ExitStack() as running:
        coordinator = running.enter_context(cluster.coordinator(old, data))
        workers = [running.enter_context(cluster.worker(old)) for _ in range(WORKERS)]
        batch = running.enter_context(open_batch(old, cluster.env, tmp_path))
        wait_for_results(cluster, batch, replaced=0)

        # Steps 1 and 2: the coordinator.
        stop(coordinator)
        backup = shutil.copytree(data, tmp_path / "backup")
        coordinator = running.enter_context(cluster.coordinator(TAQUIN, data))
        wait_for_results(cluster, batch, replaced=0)

        # Step 3: the workers.
        for replaced, worker in enumerate(workers, start=1):
            stop(worker)
            running.enter_context(cluster.worker(TAQUIN))
            wait_for_results(cluster, batch, replaced)
        batch.finish_and_check()

        # Step 4: a new client reads the same results as the old one wrote.
        cluster.client = TAQUIN
        (stored,) = cluster.status()["batches"]
        assert (stored["state"], stored["results"]) == ("done", len(batch.sent))
        assert cluster.results(stored["id"]) == batch.results()
        stop(coordinator)

    # The way back is the copy, and only the copy.
    with pytest.raises(AssertionError, match=r"exit 2(?s:.*)format"):
        run(old, "coordinator", "--listen=127.0.0.1:0", f"--data-dir={data}")
    cluster.client = old
    with cluster.coordinator(old, backup):
        assert 0 < cluster.status(stored["id"])["results"] < len(batch.sent)
