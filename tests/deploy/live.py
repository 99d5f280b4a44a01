"""Installs the manifests on a real Kubernetes cluster, in a namespace that is made for the test.

An overlay changes only what a test on someone's cluster must: the names, the image, the node and
the CPU requests.
"""

import json
import os
import secrets
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from deploy.manifests import KUBERNETES, Node
from deploy.pods import amount
from rig.programs import ENVIRONMENT, PATIENCE, TAQUIN, free_port, run, started

# The node has room for the coordinator and this many workers, and then for nothing else.
ROOM: int = 3


class Installation:
    def __init__(self, kubeconfig: Path, directory: Path, tls: bool) -> None:
        self.directory = directory
        self.components = ["components/tls"] if tls else []
        self.namespace = f"taquin-test-{secrets.token_hex(4)}"
        # With --kubeconfig, kubectl reads no other configuration.
        self.command = (
            *("kubectl", f"--kubeconfig={kubeconfig}", f"--namespace={self.namespace}"),
            f"--cache-dir={directory / 'cache'}",
        )
        self.node, free = self.choose_node()
        # What the coordinator and each worker request, in thousandths of a CPU.
        self.share = free // (ROOM + 1)
        self.port = free_port()
        self.env = {
            **ENVIRONMENT,
            "TAQUIN_SERVER": f"{'https' if tls else 'http'}://127.0.0.1:{self.port}",
            "TAQUIN_CLIENT_TOKEN": secrets.token_hex(),
            "TAQUIN_CONNECT_TIMEOUT": "2m",
        }
        self.certificate = directory / "tls.crt"
        trust = (f"--tls-ca={self.certificate}", "--tls-name=taquin-coordinator")
        self.client = TAQUIN
        self.client_flags = trust if tls else ()

    def kubectl(self, *arguments: str | Path) -> str:
        return run(*self.command, *arguments)

    def get(self, *arguments: str) -> list[Node]:
        return list(json.loads(self.kubectl("get", *arguments, "--output=json"))["items"])

    def choose_node(self) -> tuple[str, int]:
        """A node that takes any pod, and the thousandths of a CPU that are free on it."""
        nodes = [node for node in self.get("nodes") if not node["spec"].get("taints")]
        assert nodes, "every node has a taint"
        name = nodes[0]["metadata"]["name"]
        running = f"spec.nodeName={name},status.phase!=Succeeded,status.phase!=Failed"
        pods = [pod["spec"] for pod in self.get("pods", "-A", f"--field-selector={running}")]
        assert all(pod.get("priority", 0) >= 0 for pod in pods), (
            f"{name} runs pods of negative priority, which this test would pre-empt"
        )
        taken = sum(
            amount(container["resources"].get("requests", {}).get("cpu", "0"))
            for pod in pods
            for container in pod["containers"]
        )
        return name, round(1000 * (amount(nodes[0]["status"]["allocatable"]["cpu"]) - taken))

    def create_secrets(self) -> None:
        """Those that docs/kubernetes.md asks for."""
        certificate, key = self.certificate, self.directory / "tls.key"
        options = (
            "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=taquin"
            " -addext subjectAltName=DNS:taquin-coordinator"
            " -addext basicConstraints=critical,CA:FALSE"
        )
        run("openssl", *options.split(), "-out", certificate, "-keyout", key)
        tokens = (f"client={self.env['TAQUIN_CLIENT_TOKEN']}", f"worker={secrets.token_hex()}")
        files = (f"tls.crt={certificate}", f"tls.key={key}", f"ca.crt={certificate}")
        create = ("create", "secret", "generic")
        self.kubectl(*create, "taquin-tokens", *(f"--from-literal={token}" for token in tokens))
        self.kubectl(*create, "taquin-tls", *(f"--from-file={file}" for file in files))

    def overlay(self, folder: Path, image: str, *patches: Node) -> Path:
        """For `kubectl apply -k`: an overlay on `folder`, a child of deploy/kubernetes."""
        pod, container = "/spec/template/spec", "/spec/template/spec/containers/0"
        workloads, servers = "StatefulSet|Deployment|Job", "StatefulSet|Deployment"
        kustomization = {
            "namespace": self.namespace,
            "resources": [os.path.relpath(folder, self.directory)],
            "components": [
                os.path.relpath(folder.parent / name, self.directory) for name in self.components
            ],
            "patches": [
                patch(workloads, f"{container}/image", image),
                patch(workloads, f"{container}/imagePullPolicy", "Never"),
                patch(workloads, f"{pod}/nodeSelector", {"kubernetes.io/hostname": self.node}),
                patch(servers, f"{container}/resources/requests/cpu", f"{self.share}m"),
                # It belongs to no namespace, so it needs a name of its own.
                patch("PriorityClass", "/metadata/name", self.namespace),
                *patches,
            ],
        }
        (self.directory / "kustomization.yaml").write_text(yaml.safe_dump(kustomization))
        return self.directory

    def scale(self, workers: int) -> None:
        self.kubectl("scale", "deployment", "taquin-worker", f"--replicas={workers}")

    def pods(self, component: str) -> list[Node]:
        return self.get("pods", f"--selector=app.kubernetes.io/component={component}")

    def status(self) -> Node:
        status = run(self.client, "status", "--format=json", *self.client_flags, env=self.env)
        return dict(json.loads(status))


def patch(kinds: str, path: str, value: object) -> Node:
    operations = [{"op": "add", "path": path, "value": value}]
    return {"target": {"kind": kinds}, "patch": json.dumps(operations)}


@contextmanager
def installation(kubeconfig: Path, directory: Path, tls: bool) -> Iterator[Installation]:
    """An empty namespace with the Secrets, and a forwarded port. All of it is removed after."""
    cluster = Installation(kubeconfig, directory, tls)
    with ExitStack() as cleanup:
        # Unlike `apply`, this fails if the name is taken.
        shipped = (KUBERNETES / "namespace.yaml").read_text()
        renamed = directory / "namespace.yaml"
        renamed.write_text(shipped.replace("name: taquin", f"name: {cluster.namespace}"))
        cluster.kubectl("create", f"--filename={renamed}")
        for kind in ("priorityclass", "namespace"):
            cleanup.callback(
                cluster.kubectl, "delete", kind, cluster.namespace, "--ignore-not-found"
            )
        cleanup.callback(describe, cluster)
        cluster.create_secrets()
        # A port-forward ends with its pod, so a loop starts it again.
        forward = ("port-forward", "service/taquin-coordinator", f"{cluster.port}:50051")
        loop = 'while :; do "$@" >/dev/null 2>&1; sleep 1; done'
        cleanup.enter_context(started("sh", "-c", loop, "sh", *cluster.command, *forward))
        yield cluster


def describe(cluster: Installation) -> None:
    """Pytest shows this if the test has failed."""
    logs = "logs --selector=app.kubernetes.io/name=taquin --prefix --tail=20 --ignore-errors"
    for arguments in ("get pods", "events --types=Warning", logs):
        subprocess.run([*cluster.command, *arguments.split()], timeout=PATIENCE)
