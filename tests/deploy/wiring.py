"""What no schema sees: that the resources refer to each other, and to what the binary has."""

from urllib.parse import urlsplit

from deploy.manifests import Node, of_kind
from deploy.pods import Pod, matches, pods
from rig.programs import TAQUIN, run, settings

URL_VARIABLES: tuple[str, ...] = ("TAQUIN_COORDINATOR", "TAQUIN_SERVER")
NAMESPACE_LABEL: str = "kubernetes.io/metadata.name"

# One end of a connection: its namespace and its labels.
End = tuple[str, dict[str, str]]


def check_wiring(resources: list[Node]) -> None:
    assert not of_kind(resources, "Secret"), "a Secret has a default value"
    for pod in pods(resources):
        check_pod(pod)
        for name in pod.variables.keys() & URL_VARIABLES:
            url = pod.variables[name]
            check_route(resources, pod.namespace, pod.labels, url)
            serves_tls = "TAQUIN_TLS_CERT" in resolve(resources, pod.namespace, url)[0].variables
            assert url.startswith("https:") == serves_tls, f"{url} has the wrong scheme"
    for stateful in of_kind(resources, "StatefulSet"):
        services = [service["metadata"]["name"] for service in of_kind(resources, "Service")]
        assert stateful["spec"]["serviceName"] in services, "serviceName names no Service"
    for policy in of_kind(resources, "NetworkPolicy"):
        selector = policy["spec"]["podSelector"]
        assert any(matches(selector, pod.labels) for pod in pods(resources)), "idle NetworkPolicy"
    for scaler in of_kind(resources, "HorizontalPodAutoscaler", "ScaledObject"):
        check_scaler(resources, scaler)


def check_pod(pod: Pod) -> None:
    selector = pod.workload["spec"].get("selector", {})
    assert matches(selector, pod.labels), f"{pod.name} does not select its own pods"
    version = run(TAQUIN, "--version").split()[-1]
    assert pod.container["image"].endswith(f":{version}"), f"the image is not {version}"
    assert pod.spec["securityContext"]["runAsNonRoot"], f"{pod.name} may run as root"
    assert pod.container["securityContext"]["readOnlyRootFilesystem"], "writable root"

    unknown = (pod.flags.keys() | pod.variables.keys()) - settings(pod.command)
    assert not unknown, f"taquin {pod.command} has no {unknown}"

    has_gpu = "nvidia.com/gpu" in pod.container["resources"].get("limits", {})
    assert has_gpu == ("TAQUIN_GPU" in pod.variables), "a GPU is unused, or not reserved"

    addresses = [urlsplit(f"//{value}") for flag, value in pod.flags.items() if "listen" in flag]
    listening = {address.port for address in addresses if address.hostname == "0.0.0.0"}
    declared = {port["containerPort"] for port in pod.container.get("ports", [])}
    assert listening == declared, f"{pod.name} listens on {listening}, not {declared}"
    for probe in pod.probes:
        pod.port(probe["port"])


def check_scaler(resources: list[Node], scaler: Node) -> None:
    wanted = scaler["spec"]["scaleTargetRef"]
    targets = [
        pod for pod in pods(of_kind(resources, wanted["kind"])) if pod.name == wanted["name"]
    ]
    assert targets, f"no {wanted['name']} to scale"
    assert "replicas" not in targets[0].workload["spec"], "an apply would undo the scaling"
    for trigger in scaler["spec"].get("triggers", []):
        check_route(resources, "keda", {}, trigger["metadata"]["url"])
        threads = targets[0].variables["TAQUIN_THREADS"]
        assert trigger["metadata"]["targetValue"] == threads, "targetValue is not a pod's threads"


def check_route(resources: list[Node], namespace: str, labels: dict[str, str], url: str) -> None:
    """That a pod in `namespace` with `labels` can dial `url`."""
    server, port = resolve(resources, namespace, url)
    client_end, server_end = (namespace, labels), (server.namespace, server.labels)
    assert lets(resources, "egress", client_end, server_end, port), f"no egress to {url}"
    assert lets(resources, "egress", client_end, ("kube-system", {}), 53), "no egress to DNS"
    assert lets(resources, "ingress", server_end, client_end, port), f"no ingress for {url}"
    stranger: End = ("default", {})
    assert not lets(resources, "ingress", server_end, stranger, port), f"{url} is open to all"


def resolve(resources: list[Node], namespace: str, url: str) -> tuple[Pod, int]:
    """The pod and the container's port that `url` leads to from `namespace`."""
    address = urlsplit(url)
    name, home, *_ = [*str(address.hostname).split("."), namespace]
    for service in of_kind(resources, "Service"):
        if (service["metadata"]["name"], service["metadata"]["namespace"]) == (name, home):
            selector = {"matchLabels": service["spec"]["selector"]}
            chosen = [pod for pod in pods(resources) if matches(selector, pod.labels)]
            assert len(chosen) == 1, f"Service {name} selects {len(chosen)} workloads"
            for port in service["spec"]["ports"]:
                if port["port"] == address.port:
                    return chosen[0], chosen[0].port(port["targetPort"])
    raise AssertionError(f"no Service serves {url}")


def lets(resources: list[Node], direction: str, own: End, other: End, port: int) -> bool:
    """Whether the NetworkPolicies on `own` let a connection with `other` through."""

    def is_other(peer: Node) -> bool:
        namespaces = peer.get("namespaceSelector", {"matchLabels": {NAMESPACE_LABEL: own[0]}})
        in_namespace = matches(namespaces, {NAMESPACE_LABEL: other[0]})
        return in_namespace and matches(peer.get("podSelector", {}), other[1])

    def allows(rule: Node) -> bool:
        peers = rule.get("from") or rule.get("to")
        ports = [entry["port"] for entry in rule.get("ports", [])]
        return (not ports or port in ports) and (not peers or any(map(is_other, peers)))

    policies = [
        policy["spec"]
        for policy in of_kind(resources, "NetworkPolicy")
        if policy["metadata"]["namespace"] == own[0]
        and direction.title() in policy["spec"]["policyTypes"]
        and matches(policy["spec"]["podSelector"], own[1])
    ]
    return not policies or any(
        allows(rule) for spec in policies for rule in spec.get(direction, [])
    )
