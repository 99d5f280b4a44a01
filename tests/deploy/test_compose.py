"""One batch on a Compose cluster, while workers come and go and the coordinator moves.

Set TAQUIN_IMAGE to test an image that you built. Otherwise one is made: see image.py.
"""

import json
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pytest

from deploy.batch import open_batch
from deploy.image import built_image
from rig.programs import ENVIRONMENT, ROOT, TAQUIN, free_port, get, run, wait_until


class Cluster:
    """A Compose project with a name, ports and tokens of its own."""

    def __init__(self, name: str, image: str) -> None:
        self.name = name
        port, ops_port = str(free_port()), str(free_port())
        self.ops = f"http://127.0.0.1:{ops_port}"
        self.network = f"{name}_workers"
        self.env = {
            **ENVIRONMENT,
            "COMPOSE_FILE": str(ROOT / "deploy" / "compose.yaml"),
            "COMPOSE_PROJECT_NAME": name,
            "TAQUIN_IMAGE": image,
            "TAQUIN_PORT": port,
            "TAQUIN_OPS_PORT": ops_port,
            "TAQUIN_SERVER": f"http://127.0.0.1:{port}",
            "TAQUIN_CLIENT_TOKEN": secrets.token_hex(),
            "TAQUIN_WORKER_TOKEN": secrets.token_hex(),
            "TAQUIN_WORKER_MEMORY": "400m",
        }

    def compose(self, *arguments: str) -> str:
        tool = ["docker-compose"] if shutil.which("docker-compose") else ["docker", "compose"]
        return run(*tool, *arguments, env=self.env)

    def scale(self, workers: int) -> None:
        self.compose("up", "--detach", "--no-recreate", f"--scale=worker={workers}")

    def containers(self, service: str) -> list[str]:
        return self.compose("ps", "--quiet", service).split()

    def coordinator_address(self) -> str:
        (container,) = json.loads(run("docker", "inspect", *self.containers("coordinator")))
        return str(container["NetworkSettings"]["Networks"][self.network]["IPAddress"])

    def workers(self) -> list[dict[str, Any]]:
        status = run(TAQUIN, "status", "--format=json", "--connect-timeout=1m", env=self.env)
        return list(json.loads(status)["workers"])

    def leases_lost(self) -> int:
        metrics = get(f"{self.ops}/metrics") or ""
        counts = re.findall(r"^taquin_leases_lost_total\S* (\d+)$", metrics, re.MULTILINE)
        assert counts
        return sum(map(int, counts))


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    name = f"taquin-test-{secrets.token_hex(4)}"
    given = os.environ.get("TAQUIN_IMAGE")
    with nullcontext(given) if given else built_image(name, tmp_path) as image:
        cluster = Cluster(name, image)
        try:
            yield cluster
        finally:
            print(cluster.compose("logs", "--no-color"))
            cluster.compose("down", "--volumes")


def test_each_board_gets_one_right_result(cluster: Cluster, tmp_path: Path) -> None:
    def solving(count: int) -> Callable[[], bool]:
        return lambda: [worker["results"] > 0 for worker in cluster.workers()] == [True] * count

    cluster.scale(1)
    wait_until("a worker joins", cluster.workers)
    (first,) = cluster.workers()
    assert (first["threads"], first["memory"]) == (1, 400 * 2**20), "the container's limits"

    with open_batch(TAQUIN, cluster.env, tmp_path) as batch:
        batch.feed_until("one worker solves", solving(1))
        cluster.scale(3)
        batch.feed_until("three workers solve", solving(3))

        cut_off = cluster.containers("worker")[0]
        batch.feed()
        run("docker", "network", "disconnect", cluster.network, cut_off)
        batch.feed_until("the worker is given up", solving(2))
        assert cluster.leases_lost() > 0

        # The worker comes back on the address that the coordinator left.
        old_address = cluster.coordinator_address()
        run("docker", "rm", "--force", *cluster.containers("coordinator"))
        run("docker", "network", "connect", cluster.network, cut_off)
        cluster.scale(3)
        assert cluster.coordinator_address() != old_address
        batch.feed_until("three workers solve for the new coordinator", solving(3))

        lost = cluster.leases_lost()
        cluster.scale(1)
        batch.feed_until("one worker is left", solving(1))
        assert cluster.leases_lost() == lost, "workers that are stopped hand their leases back"
        batch.finish_and_check()

    assert "tables" not in cluster.compose("logs", "worker"), "the baked tables are not used"
