"""A workload's pod, as the kubelet would read it."""

import math
import re
from dataclasses import dataclass

from deploy.manifests import Node, of_kind

UNITS: dict[str, float] = {"": 1, "m": 0.001, "M": 1e6, "G": 1e9, "Mi": 2**20, "Gi": 2**30}


@dataclass(frozen=True)
class Pod:
    """The template of a StatefulSet, Deployment or Job. Each has one container."""

    workload: Node

    @property
    def name(self) -> str:
        return str(self.workload["metadata"]["name"])

    @property
    def namespace(self) -> str:
        return str(self.workload["metadata"]["namespace"])

    @property
    def labels(self) -> dict[str, str]:
        return dict(self.workload["spec"]["template"]["metadata"]["labels"])

    @property
    def spec(self) -> Node:
        return dict(self.workload["spec"]["template"]["spec"])

    @property
    def container(self) -> Node:
        (container,) = self.spec["containers"]
        return dict(container)

    @property
    def command(self) -> str:
        return str(self.container["args"][0])

    @property
    def flags(self) -> dict[str, str]:
        return dict(argument.split("=", 1) for argument in self.container["args"][1:])

    @property
    def variables(self) -> dict[str, str]:
        """Those that the binary reads. The kubelet puts the others into the arguments."""
        return {
            entry["name"]: entry.get("value")
            or str(self.resource(entry["valueFrom"]["resourceFieldRef"]["resource"]))
            for entry in self.container.get("env", [])
            if f"$({entry['name']})" not in self.flags.values()
        }

    @property
    def probes(self) -> list[Node]:
        return [value["httpGet"] for key, value in self.container.items() if key.endswith("Probe")]

    def resource(self, field: str) -> int:
        """What the downward API gives for `requests.cpu` and the like: whole units, rounded up."""
        kind, name = field.split(".")
        quantity = self.container["resources"].get(kind, {}).get(name)
        assert quantity, f"{self.name} sets no {field}"
        return math.ceil(amount(str(quantity)))

    def port(self, name_or_number: str | int) -> int:
        for port in self.container.get("ports", []):
            if name_or_number in (port["name"], port["containerPort"]):
                return int(port["containerPort"])
        raise AssertionError(f"{self.name} has no port {name_or_number}")


def amount(quantity: str) -> float:
    """The value of `250m`, `1Gi` and the like."""
    number, unit = re.findall(r"^([\d.]+)(\w*)$", quantity)[0]
    return float(number) * UNITS[unit]


def pods(resources: list[Node]) -> list[Pod]:
    """In the order in which they can start."""
    kinds = ("StatefulSet", "Deployment", "Job")
    return [Pod(workload) for kind in kinds for workload in of_kind(resources, kind)]


def matches(selector: Node, labels: dict[str, str]) -> bool:
    return bool(selector.get("matchLabels", {}).items() <= labels.items())
