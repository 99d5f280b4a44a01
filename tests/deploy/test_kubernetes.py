"""The manifests and the commands of docs/kubernetes.md, on a real cluster with a full node.

TAQUIN_TEST_KUBECONFIG names the cluster, which must hold the images that image.py saves.
"""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import pytest

from deploy.batch import Batch, open_batch
from deploy.image import CURRENT, RELEASED
from deploy.live import ROOM, Installation, installation, patch
from deploy.manifests import KUBERNETES, Node
from promises import release
from rig.programs import wait_until

TOO_MANY: int = 8


@pytest.fixture
def cluster(tls: bool, tmp_path: Path) -> Iterator[Installation]:
    kubeconfig = os.environ.get("TAQUIN_TEST_KUBECONFIG")
    if not kubeconfig:
        pytest.skip("TAQUIN_TEST_KUBECONFIG names no cluster")
    with installation(Path(kubeconfig).resolve(strict=True), tmp_path, tls) as installed:
        yield installed


def is_ready(pod: Node) -> bool:
    conditions = {entry["type"]: entry["status"] for entry in pod["status"].get("conditions", [])}
    return conditions.get("Ready") == "True" and "deletionTimestamp" not in pod["metadata"]


def uids(pods: list[Node]) -> set[str]:
    return {pod["metadata"]["uid"] for pod in pods}


def wait_for_coordinator(cluster: Installation, other_than: list[Node]) -> None:
    wait_until(
        "a new coordinator is Ready",
        lambda: uids(list(filter(is_ready, cluster.pods("coordinator")))) - uids(other_than),
    )


def overfill(cluster: Installation) -> None:
    def is_overfull() -> bool:
        pods = cluster.pods("worker")
        placed = [pod for pod in pods if "nodeName" in pod["spec"]]
        return (len(pods), len(placed), sum(map(is_ready, pods))) == (TOO_MANY, ROOM, ROOM)

    cluster.scale(TOO_MANY)
    wait_until(f"{ROOM} workers are Ready and the rest have no room", is_overfull)


def wait_for_results(cluster: Installation, batch: Batch, count: int, old: bool = False) -> None:
    """Until exactly that many workers of that version solve boards, and the client gets results."""
    answered = batch.answered()

    def solving() -> bool:
        workers = [
            (worker["results"] > 0, worker["version"].endswith(release.MARK))
            for worker in cluster.status()["workers"]
        ]
        return workers == [(True, old)] * count and batch.answered() > answered

    batch.feed_until(f"{count} {'old' if old else 'new'} workers solve", solving)


def replace_every_pod(cluster: Installation, *command: str | Path) -> None:
    """Runs a kubectl command that must bring a new coordinator and all new workers."""
    coordinator, workers = cluster.pods("coordinator"), uids(cluster.pods("worker"))
    cluster.kubectl(*command)
    wait_for_coordinator(cluster, other_than=coordinator)
    wait_until("every old worker is gone", lambda: not workers & uids(cluster.pods("worker")))


@pytest.mark.parametrize("tls", [False], ids=["plain"])
def test_each_board_gets_one_right_result(cluster: Installation, tmp_path: Path) -> None:
    released = release.source() / "deploy" / "kubernetes"
    cluster.kubectl("apply", "-k", cluster.overlay(released / "base", RELEASED))
    wait_for_coordinator(cluster, other_than=[])

    # A client may be older than its coordinator, but not newer.
    cluster.client = release.binary()
    with open_batch(cluster.client, cluster.env, tmp_path) as batch:
        # The upgrade from the release, with its manifests and its binary, on a full node. A new
        # worker that still meets the old coordinator is refused, and its container starts again.
        overfill(cluster)
        wait_for_results(cluster, batch, ROOM, old=True)
        replace_every_pod(cluster, "apply", "-k", cluster.overlay(KUBERNETES / "base", CURRENT))
        wait_for_results(cluster, batch, ROOM)

        # The same roll from today's manifests, as after the change of a Secret.
        replace_every_pod(cluster, "rollout", "restart", "statefulset,deployment")
        wait_for_results(cluster, batch, ROOM)

        # Pending workers wait for the room that the coordinator leaves.
        overfill(cluster)
        batch.feed()
        coordinator = cluster.pods("coordinator")
        cluster.kubectl("delete", "pod", "taquin-coordinator-0")
        wait_for_coordinator(cluster, other_than=coordinator)
        wait_for_results(cluster, batch, ROOM)

        for count in (1, 3):
            cluster.scale(count)
            wait_for_results(cluster, batch, count)
        cluster.scale(0)
        batch.feed_until("no worker is left", lambda: not cluster.pods("worker"))
        batch.feed_until("the batch says why", lambda: cluster.status()["batches"][0]["reason"])
        cluster.scale(1)
        wait_for_results(cluster, batch, 1)
        batch.finish_and_check()

    restarts = [
        container["restartCount"]
        for component in ("coordinator", "worker")
        for pod in cluster.pods(component)
        for container in pod["status"]["containerStatuses"]
    ]
    assert restarts == [0, 0], "a container crashed, or failed its probe"


@pytest.mark.parametrize("tls", [True], ids=["tls"])
def test_each_version_of_the_example_job_submits_one_batch(cluster: Installation) -> None:
    def apply_job(*patches: Node) -> list[int]:
        """The sizes of all batches, the newest first, once the Job is done."""
        overlay = cluster.overlay(KUBERNETES / "job", CURRENT, *patches)
        cluster.kubectl("apply", "--force", "-k", overlay)
        wait_until("the Job is done", lambda: cluster.get("jobs")[0]["status"].get("succeeded"))
        return [batch["boards"] for batch in cluster.status()["batches"]]

    cluster.kubectl("apply", "-k", cluster.overlay(KUBERNETES / "base", CURRENT))
    overfill(cluster)
    sizes = {(worker["threads"], worker["memory"]) for worker in cluster.status()["workers"]}
    assert sizes == {(math.ceil(cluster.share / 1000), 2**30)}, "not the pod's request and limit"

    assert apply_job() == [10_000_000]
    assert apply_job() == [10_000_000], "a Job that has not changed ran again"

    (job,) = cluster.get("jobs")
    shipped = job["spec"]["template"]["spec"]["containers"][0]["args"]
    fewer = [argument.replace("--random=10000000", "--random=100") for argument in shipped]
    changed = patch("Job", "/spec/template/spec/containers/0/args", fewer)
    assert apply_job(changed) == [100, 10_000_000]
    wait_until("its boards are solved", lambda: cluster.status()["batches"][0]["state"] == "done")
    assert cluster.status()["batches"][0]["counts"]["solved"] == 100
