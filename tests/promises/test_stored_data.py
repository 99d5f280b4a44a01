"""A data directory that a release wrote opens whole, and its work carries on."""

import json
import shutil
from pathlib import Path

import pytest

from deploy.batch import open_batch
from promises import release
from promises.cluster import Cluster, Json
from rig.programs import PATIENCE, ROOT, TAQUIN, run

# The coordinator's own tests open it.
FIXTURE: str = "crates/coordinator/tests/service/stored_v1.db"

# These describe the moment of asking, not what is stored.
PASSING: set[str] = {"boards_per_second", "seconds_left", "reason", "workers", "expires"}

RECIPE: tuple[str, ...] = ("--random=200", "--seed=7", "--size=3x3")


def test_the_stored_fixture_is_the_one_released() -> None:
    assert (ROOT / FIXTURE).read_bytes() == (release.source("0.1.0") / FIXTURE).read_bytes()


def contents(cluster: Cluster) -> dict[str, Json]:
    """All that a client can see of each batch."""
    ids = [batch["id"] for batch in cluster.status()["batches"]]
    return {
        batch: {
            **{key: value for key, value in cluster.status(batch).items() if key not in PASSING},
            "log": cluster.results(batch),
        }
        for batch in ids
    }


@pytest.mark.parametrize("version", release.COMMITS)
def test_a_killed_coordinator_is_replaced_by_a_newer_one(version: str, tmp_path: Path) -> None:
    old, data = release.binary(version), tmp_path / "data"
    cluster = Cluster(client=old)
    submit_finished = ("submit", "--random=300", "--seed=1", "--size=3x3", "--request-id=first")
    boards, reordered = tmp_path / "boards.txt", tmp_path / "reordered.txt"
    lines = [*run(old, "generate", *RECIPE).splitlines(), "1 2 3 4 5 6 7 8 8"]
    boards.write_text("\n".join(lines))
    reordered.write_text("\n".join(reversed(lines)))
    uploads = [("submit", f"--request-id={name}") for name in ("solved", "unsolved")]

    # A thread that was building tables would not be idle, and only an idle one splits a search.
    run(old, "tables", "build", "--size=4x4", "--memory=1GB")

    with open_batch(old, cluster.env, tmp_path) as uploading:
        with cluster.coordinator(old, data):
            finished = cluster.ask(*submit_finished)
            uploaded = [cluster.ask(*uploads[0], str(boards))]
            with cluster.worker(old) as worker:
                assert len(cluster.results(uploaded[0], "--follow")) == len(lines)
                assert len(cluster.results(finished, "--follow")) == 300
                uploading.feed_until("the upload has results", uploading.answered)
                worker.terminate()
                assert worker.wait(PATIENCE) == 0
            split = cluster.pause_a_search(old)
            cancelled = cluster.ask("submit", "--random=5", "--label=cancelled")
            cluster.ask("cancel", cancelled)
            waiting = cluster.ask("submit", *RECIPE)
            uploaded.append(cluster.ask(*uploads[1], str(boards)))
        assert (data / "taquin.db-wal").stat().st_size > 0

        # On an address of their own, where the client that is uploading does not find them.
        reader = Cluster(client=old)
        with reader.coordinator(old, shutil.copytree(data, tmp_path / "read-by-old")):
            stored = contents(reader)
        with reader.coordinator(TAQUIN, shutil.copytree(data, tmp_path / "read-by-new")):
            assert contents(reader) == stored
        states = sorted(batch["state"] for batch in stored.values())
        assert states == ["cancelled", *["done"] * 2, *["running"] * 3, "uploading"]
        (paused,) = stored[split]["searches"]

        with cluster.coordinator(TAQUIN, data), cluster.worker(TAQUIN):
            assert cluster.ask(*submit_finished) == finished
            with pytest.raises(AssertionError, match="for another request"):
                cluster.ask(*submit_finished, "--label=other")
            for upload, batch in zip(uploads, uploaded, strict=True):
                assert cluster.ask(*upload, str(boards)) == batch
                with pytest.raises(AssertionError, match="for other boards"):
                    cluster.ask(*upload, str(reordered))
            assert cluster.finish_the_search(split)["nodes"] > paused["nodes"] > 0
            solved = cluster.results(waiting, "--follow", "--ordered")
            uploading.feed()
            uploading.finish_and_check()

    # Only the recipe was stored, so it must still give the same boards.
    lines = run(old, "solve", *RECIPE, "--ordered", "--format=jsonl").splitlines()
    wanted = [(result["board"], result["length"]) for result in map(json.loads, lines)]
    assert [(result["board"], result["length"]) for result in solved] == wanted


def call(cluster: Cluster, method: str, request: Json) -> Json:
    """The command line never sends boards with the request that makes a batch, and this can."""
    token = f"authorization: Bearer {cluster.env['TAQUIN_CLIENT_TOKEN']}"
    flags = ("--protocol=grpc", "--http2-prior-knowledge", f"--header={token}")
    url = f"http://{cluster.address}/taquin.v1.SolverService/{method}"
    return dict(json.loads(run("buf", "curl", *flags, f"--data={json.dumps(request)}", url)))


@pytest.mark.parametrize("version", release.COMMITS)
def test_a_stored_request_id_knows_the_boards_that_came_with_it(
    version: str, tmp_path: Path
) -> None:
    old, data = release.binary(version), tmp_path / "data"
    cluster = Cluster(client=old)
    boards = [{"tiles": [1, 2, 0, 3], "id": "a"}, {"tiles": [1, 1, 0, 3]}, {"tiles": [1, 0, 3, 2]}]
    made: list[tuple[Json, str]] = []

    def make(name: str) -> list[str]:
        for upload in (False, True):
            request = {"request_id": f"{name} {upload}", "boards": boards[:2], "upload": upload}
            batch = call(cluster, "CreateBatch", request)["batch"]["id"]
            if upload:
                rest = {"first_index": 2, "boards": boards[2:], "commit_count": 3}
                call(cluster, "Upload", {"batch_id": batch, **rest})
            made.append((request, batch))
        return [batch for _, batch in made[-2:]]

    with cluster.coordinator(old, data):
        with cluster.worker(old):
            assert [len(cluster.results(batch, "--follow")) for batch in make("solved")] == [2, 3]
        make("waiting")
        for batch in make("cancelled"):
            cluster.ask("cancel", batch)

    with cluster.coordinator(TAQUIN, data):
        for request, batch in made:
            assert call(cluster, "CreateBatch", request)["batch"]["id"] == batch
            changes: list[Json] = [{"boards": boards[1:]}, {"options": {"max_nodes": 9}}]
            for change in changes:
                with pytest.raises(AssertionError, match="for another request"):
                    call(cluster, "CreateBatch", request | change)
