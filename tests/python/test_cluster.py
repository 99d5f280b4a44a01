"""`server=`, against a coordinator with TLS and a token."""

import json
import secrets
import subprocess
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pytest

import taquin
from rig.programs import ENVIRONMENT, TAQUIN, free_port, run, started, wait_until

NAME: str = "solver.test"


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder, self.address = folder, f"127.0.0.1:{free_port()}"
        certificate, url, token = (
            folder / "cert.pem",
            f"https://{self.address}",
            secrets.token_hex(),
        )
        run(
            *("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={NAME}"),
            *("-addext", f"subjectAltName=DNS:{NAME}", "-addext", "basicConstraints=CA:FALSE"),
            *("-keyout", folder / "key.pem", "-out", certificate),
        )
        self.access: Any = {"server": url, "token": token, "tls_ca": certificate, "tls_name": NAME}
        self.access["connect_timeout"] = 60
        self.env = {
            **ENVIRONMENT,
            **{"TAQUIN_SERVER": url, "TAQUIN_COORDINATOR": url, "TAQUIN_CONNECT_TIMEOUT": "1m"},
            **{"TAQUIN_CLIENT_TOKEN": token, "TAQUIN_WORKER_TOKEN": secrets.token_hex()},
            **{"TAQUIN_TLS_CA": str(certificate), "TAQUIN_TLS_NAME": NAME},
        }

    def coordinator(self) -> AbstractContextManager[subprocess.Popen[str]]:
        tls = (f"--tls-cert={self.folder}/cert.pem", f"--tls-key={self.folder}/key.pem")
        flags = (f"--listen={self.address}", f"--data-dir={self.folder}/data", *tls)
        return started(TAQUIN, "coordinator", *flags, env=self.env)

    def batches(self) -> list[dict[str, Any]]:
        return list(json.loads(run(TAQUIN, "status", "--format=json", env=self.env))["batches"])


@pytest.fixture
def cluster(tmp_path: Path) -> Iterator[Cluster]:
    cluster = Cluster(tmp_path)
    with started(TAQUIN, "worker", "--threads=1", env=cluster.env):
        yield cluster


def test_each_call_gives_what_it_gives_here(cluster: Cluster) -> None:
    boards: list[Any] = [*taquin.random_boards(200, "3x3", seed=0), [1, 1, 2, 0]]
    with cluster.coordinator():
        there = taquin.solve_many(boards, first_moves=True, label="mine", **cluster.access)
        here = taquin.solve_many(boards, first_moves=True)
        for column in ("board", "status", "length", "first_moves", "error"):
            assert list(there.to_dict()[column]) == list(here.to_dict()[column])
        assert [(batch["id"], batch["label"]) for batch in cluster.batches()] == [
            (there.batch_id, "mine")
        ]
        assert taquin.solve("1 2/0 3", **cluster.access).moves == "R"
        assert taquin.grade("1 2/0 3", "UDR", **cluster.access).excess == 2

        with pytest.raises(PermissionError, match="token"):
            taquin.solve("1 2/0 3", **{**cluster.access, "token": "wrong"})
        with pytest.raises(ConnectionError, match="certificate"):
            taquin.solve("1 2/0 3", **cluster.access | {"tls_name": None, "connect_timeout": 0.2})


def test_a_request_id_takes_up_its_batch_and_no_other(cluster: Cluster) -> None:
    boards = taquin.random_boards(50, "3x3", seed=0).tolist()

    def broken() -> Iterator[Any]:
        yield from boards[:20]
        wait_until("it exists", lambda: cluster.batches())
        raise KeyboardInterrupt

    with cluster.coordinator():
        with pytest.raises(KeyboardInterrupt):
            taquin.solve_many(broken(), request_id="once", **cluster.access)
        for _ in range(2):
            results = taquin.solve_many(boards, request_id="once", **cluster.access)
            assert results.lengths.tolist() == taquin.solve_many(boards).lengths.tolist()
        assert [batch["results"] for batch in cluster.batches()] == [50]
        with pytest.raises(ValueError, match="other boards") as refusal:
            taquin.solve_many(boards[::-1], request_id="once", **cluster.access)
        assert set(vars(refusal.value)["results"].statuses) == {"cancelled"}


def test_a_stream_outlives_its_coordinator(cluster: Cluster) -> None:
    boards = taquin.random_boards(80_000, "3x3", scramble=6, seed=0)
    with cluster.coordinator():
        results = taquin.solve_iter(boards, **cluster.access)
        first = next(results)
    with cluster.coordinator():
        assert [result.board for result in (first, *results)] == boards.tolist()


def test_a_stream_that_is_closed_cancels_its_batch(cluster: Cluster) -> None:
    boards: list[Any] = ["1 2/0 3", taquin.random_boards(1, "8x8", seed=0)[0]]
    with cluster.coordinator():
        results = taquin.solve_iter(boards, **cluster.access)
        assert next(results).moves == "R"
        results.close()
        wait_until("it is cancelled", lambda: cluster.batches()[0]["state"] == "cancelled")
