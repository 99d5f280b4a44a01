"""The Kubernetes manifests are sound, and each check notices the mistake that it is for."""

from pathlib import Path

import pytest

from deploy.backlog import check_backlog
from deploy.manifests import KUBERNETES, check_schemas, of_kind, parse, render, render_with_job
from deploy.wiring import check_wiring

OVERLAYS: list[Path] = [KUBERNETES / "base", *sorted((KUBERNETES / "overlays").iterdir())]

# Text of the rendered manifests, what its first occurrence becomes, and the complaint.
MISTAKES: list[tuple[str, str, str]] = [
    ("timeoutSeconds:", "timeout:", "Deployment breaks its schema"),
    ("kind: Service", "kind: Services", "Services breaks its schema"),
    ("minReplicaCount:", "minReplicas:", "ScaledObject breaks its schema"),
    ('targetValue: "2"', "targetValue: 2", "ScaledObject breaks its schema"),
    ("valueLocation:", "location:", "wrong scaler keys"),
    ("type: metrics-api", "type: metrics", "unknown scaler"),
    ("matchLabels:\n", "matchLabels:\n      tier: x\n", "does not select its own pods"),
    ("  selector:\n", "  selector:\n    tier: x\n", "selects 0 workloads"),
    ("serviceName: taquin-", "serviceName: ", "names no Service"),
    ("image: taquin:", "image: taquin:1", "the image is not"),
    ("runAsNonRoot: true", "runAsNonRoot: false", "may run as root"),
    ("readOnlyRootFilesystem: true", "readOnlyRootFilesystem: false", "writable root"),
    ("--data-dir=", "--data=", "coordinator has no .*--data"),
    ("TAQUIN_THREADS", "TAQUIN_CPUS", "worker has no .*TAQUIN_CPUS"),
    ("nvidia.com/gpu: 1", "example.com/gpu: 1", "not reserved"),
    ("requests.cpu", "limits.cpu", "sets no limits.cpu"),
    ("--listen=0.0.0.0", "--listen=127.0.0.1", "listens on"),
    ("containerPort: 9090", "containerPort: 9091", "listens on"),
    ("port: ops", "port: http", "has no port http"),
    ("targetPort: grpc", "targetPort: rpc", "has no port rpc"),
    ("coordinator:50051", "coordinator:50052", "no Service serves"),
    (".taquin.svc:", ":", "no Service serves"),
    ("- port: 53\n      protocol: UDP\n    - port: 53", "- port: 54", "no egress to DNS"),
    ("- port: 50051\n    to:", "- port: 50052\n    to:", "no egress to https"),
    ("metadata.name: keda", "metadata.name: other", "no ingress for"),
    ('taquin-client: "true"', 'client: "true"', "no ingress for"),
    ("metadata.name: monitoring", "metadata.name: default", "is open to all"),
    (
        "\n  podSelector:\n    matchLabels:\n",
        "\n  podSelector:\n    matchLabels:\n      a: b\n",
        "no ingress|open to all",
    ),
    ("    name: taquin-worker\n  triggers", "    name: worker\n  triggers", "no worker to scale"),
    ('targetValue: "2"', 'targetValue: "4"', "not a pod's threads"),
    ("value: https://", "value: http://", "wrong scheme"),
    ("/backlog", "/queue", "/queue gives 404"),
    ("valueLocation: threads", "valueLocation: tasks", "valueLocation is not in"),
]


@pytest.fixture(scope="module")
def fullest(tmp_path_factory: pytest.TempPathFactory) -> str:
    return render_with_job(["keda", "tls", "gpu"], tmp_path_factory.mktemp("overlay"))


def check_all(text: str, directory: Path) -> None:
    resources = parse(text)
    check_schemas(resources)
    check_wiring(resources)
    check_backlog(resources, directory)


@pytest.mark.parametrize("overlay", OVERLAYS, ids=lambda path: path.name)
def test_an_overlay_is_valid_and_wired(overlay: Path) -> None:
    resources = parse(render(overlay))
    check_schemas(resources)
    check_wiring(resources)


@pytest.mark.parametrize("overlay", [*OVERLAYS, KUBERNETES / "job"], ids=lambda path: path.name)
def test_deleting_an_overlay_keeps_the_results(overlay: Path) -> None:
    resources = parse(render(overlay))
    assert not of_kind(resources, "Namespace", "PersistentVolumeClaim")
    for coordinator in of_kind(resources, "StatefulSet"):
        assert "Delete" not in str(coordinator["spec"].get("persistentVolumeClaimRetentionPolicy"))


def test_the_namespace_is_valid_and_is_that_of_the_base() -> None:
    (namespace,) = parse((KUBERNETES / "namespace.yaml").read_text())
    check_schemas([namespace])
    homes = {one["metadata"].get("namespace") for one in parse(render(KUBERNETES / "base"))}
    assert homes - {None} == {namespace["metadata"]["name"]}


@pytest.mark.parametrize("components", ["", "cpu-autoscaler tls"])
def test_the_example_job_is_valid_and_wired(components: str, tmp_path: Path) -> None:
    resources = parse(render_with_job(components.split(), tmp_path))
    check_schemas(resources)
    check_wiring(resources)


def test_every_check_passes_with_no_mistake(fullest: str, tmp_path: Path) -> None:
    check_all(fullest, tmp_path)


@pytest.mark.parametrize(("right", "wrong", "complaint"), MISTAKES)
def test_a_mistake_is_caught(
    fullest: str, right: str, wrong: str, complaint: str, tmp_path: Path
) -> None:
    assert right in fullest
    with pytest.raises(AssertionError, match=complaint):
        check_all(fullest.replace(right, wrong, 1), tmp_path)
