"""During an upgrade, workers and clients meet a coordinator of the other version."""

import json
from pathlib import Path

import pytest

from deploy.batch import open_batch
from promises import release
from promises.mixed import Cluster
from rig.programs import PATIENCE, TAQUIN, wait_until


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


# The search of tests/hard.rs, which runs backward.
HARD: tuple[str, ...] = ("--size=4x5", "--board=13 14 12 15 19 5 11 4 17 7 10 2 18 6 9 1 16 8 3 0")
HARD_LENGTH: int = 82


def test_a_released_worker_finishes_a_backward_search(tmp_path: Path) -> None:
    cluster = Cluster(client=TAQUIN)
    with cluster.coordinator(TAQUIN, tmp_path / "data"):
        batch = cluster.ask("submit", *HARD, f"--max-length={HARD_LENGTH - 4}")

        def is_backward() -> bool:
            return any(search["backward"] for search in cluster.status(batch)["searches"])

        with cluster.worker(TAQUIN) as worker:
            wait_until("the search runs backward", is_backward)
            worker.terminate()
            assert worker.wait(PATIENCE) == 0
        assert is_backward()
        with cluster.worker(release.binary()):
            (result,) = cluster.results(batch, "--follow")
        assert result["lower_bound"] == HARD_LENGTH - 2 <= result["best_length"]

        # A released client is not sent the best solution, which it could not read.
        cluster.client = release.binary()
        (seen,) = cluster.results(batch)
        assert set(result) - set(seen) == {"best_length", "best_moves"}
        assert all(result[key] == seen[key] for key in seen if key != "error")


def test_a_released_coordinator_is_sent_no_plan(tmp_path: Path) -> None:
    cluster = Cluster(client=TAQUIN)
    with cluster.coordinator(release.binary(), tmp_path / "data"), cluster.worker(TAQUIN):
        batch = cluster.ask("submit", *HARD, f"--max-length={HARD_LENGTH - 6}")
        (result,) = cluster.results(batch, "--follow")
        assert (result["status"], result["lower_bound"]) == ("limit", HARD_LENGTH - 4)
        assert "best_moves" not in result


def test_released_workers_and_clients_meet_a_goal_for_each_board(tmp_path: Path) -> None:
    goals = ["1 2 3 4 5 6 7 8 0", "0 1 2 3 4 5 6 7 8", "1 2 3 8 0 4 7 6 5", "8 7 6 5 4 3 2 1 0"]
    boards = ["1 2 3 4 5 6 7 0 8", "1 2 0 3 4 5 6 7 8", "1 0 3 8 2 4 7 6 5", "8 7 6 5 4 3 0 2 1"]
    rows = [f"{board},{goal}\n" for board, goal in zip(boards, goals, strict=True)]
    (tmp_path / "pairs.csv").write_text("start,goal\n" + "".join(rows * 50))
    cluster = Cluster(client=TAQUIN)
    with cluster.coordinator(TAQUIN, tmp_path / "data"), cluster.worker(release.binary()):
        batch = cluster.ask("submit", str(tmp_path / "pairs.csv"))
        results = cluster.results(batch, "--follow", "--ordered")
        assert [result["moves"] for result in results] == ["R", "LL", "D", "RR"] * 50

        # A released client would print the batch's goal beside each.
        cluster.client = release.binary()
        seen = cluster.results(batch, "--ordered")
        assert [result["status"] for result in seen] == ["solved", *["invalid"] * 3] * 50


LABELS: tuple[str, ...] = ("--random=3", "--size=3x3", "--length=12", "--first-moves")


def test_labels_wait_for_a_worker_that_knows_them(tmp_path: Path) -> None:
    cluster = Cluster(client=TAQUIN)
    with cluster.coordinator(TAQUIN, tmp_path / "data"), cluster.worker(release.binary()):
        batch = cluster.ask("submit", *LABELS)
        wait_until("it waits", lambda: "too old" in cluster.status(batch)["reason"])
        with cluster.worker(TAQUIN):
            results = cluster.results(batch, "--follow", "--ordered")
        assert [result["length"] for result in results] == [12] * 3
        assert all(result.pop("first_moves") for result in results)
        cluster.client = release.binary()
        assert cluster.results(batch, "--ordered") == results


def test_a_released_coordinator_is_not_left_to_ignore_a_label(tmp_path: Path) -> None:
    cluster = Cluster(client=TAQUIN)
    with cluster.coordinator(release.binary(), tmp_path / "data"):
        for flag in LABELS[2:]:
            with pytest.raises(AssertionError, match=f"does not know {flag.split('=')[0]}"):
                cluster.ask("submit", *LABELS[:2], flag)
        assert cluster.status()["batches"] == []


def test_released_peers_never_count_a_multi_tile_batch_in_single_tiles(tmp_path: Path) -> None:
    slide = ("--board=1 2 3/4 5 6/0 7 8", "--metric=mtm")
    cluster = Cluster(client=TAQUIN)
    with cluster.coordinator(TAQUIN, tmp_path / "data"), cluster.worker(release.binary()):
        batch = cluster.ask("submit", *slide)
        cluster.ask("solve", "--random=3", "--size=3x3")
        assert cluster.status(batch)["results"] == 0
        with cluster.worker(TAQUIN):
            (result,) = cluster.results(batch, "--follow")
        assert (result["length"], result["metric"]) == (1, "mtm")

        cluster.client = release.binary()
        (seen,) = cluster.results(batch)
        assert seen["status"] == "invalid" and "newer client" in seen["error"]
