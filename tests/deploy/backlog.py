"""Asks a real coordinator what KEDA would ask it, since no test runs KEDA itself."""

import json
from pathlib import Path
from urllib.parse import urlsplit

from deploy.manifests import Node, of_kind
from rig.programs import TAQUIN, free_port, get, run, started, wait_until


def check_backlog(resources: list[Node], directory: Path) -> None:
    """The figure that KEDA scales on is above zero exactly when there is work."""
    (scaler,) = of_kind(resources, "ScaledObject")
    (trigger,) = (trigger["metadata"] for trigger in scaler["spec"]["triggers"])
    grpc, ops = f"127.0.0.1:{free_port()}", f"127.0.0.1:{free_port()}"

    def figure() -> float:
        figures = json.loads(get(f"http://{ops}{urlsplit(trigger['url']).path}") or "{}")
        assert trigger["valueLocation"] in figures, f"valueLocation is not in {figures}"
        return float(figures[trigger["valueLocation"]])

    flags = (f"--listen={grpc}", f"--ops-listen={ops}", f"--data-dir={directory}")
    with started(TAQUIN, "coordinator", *flags):
        wait_until("the coordinator is ready", lambda: get(f"http://{ops}/readyz"))
        assert figure() == 0
        run(TAQUIN, "submit", "--random=100", f"--server=http://{grpc}")
        assert figure() > 0
