"""The invariants of docs/architecture.md that the compiler does not check."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

from docs import imports
from rig.programs import ROOT

SOURCES: list[Path] = sorted(ROOT.glob("crates/*/src"))
COORDINATOR: Path = ROOT / "crates/coordinator/src"


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.parent.name)
def test_imports_run_one_way(source: Path) -> None:
    graph = imports.graph(source)
    assert any(graph.values())
    TopologicalSorter(graph).prepare()


def test_a_circle_is_found_through_a_re_export(tmp_path: Path) -> None:
    (tmp_path / "lib.rs").write_text("mod a;\nmod b;\npub use a::A;")
    (tmp_path / "a.rs").write_text("use crate::{b::{self, B}};")
    (tmp_path / "b.rs").write_text("fn f(_: super::A) {}")
    with pytest.raises(CycleError):
        TopologicalSorter(imports.graph(tmp_path)).prepare()


@pytest.mark.parametrize(
    "crate", ["board", "search", "formats", "coordinator", "runner", "cli", "python"]
)
def test_each_layer_imports_only_those_below_it(crate: str) -> None:
    table = section(f"### `{crate}`").split("| Layer |")[1].split("\n\n")[0]
    layers = re.findall(r"`(\w+)/?`", " ".join(re.findall(r"^\| (.+?) \|", table, re.MULTILINE)))
    source = ROOT / "crates" / crate / "src"
    assert sorted(layers) == sorted(path.stem for path in source.iterdir() if path.stem != "lib")
    for module, imported in imports.graph(source).items():
        for other in filter(None, imported if module else ()):
            assert layers.index(module[0]) <= layers.index(other[0]), (module, other)


def test_only_the_transport_of_the_coordinator_names_tonic() -> None:
    paths = [path for path in COORDINATOR.rglob("*.rs") if "tonic" in imports.code(path)]
    assert {path.relative_to(COORDINATOR).parts[0] for path in paths} == {"grpc", "server.rs"}


def test_no_library_names_a_flag() -> None:
    paths = [path for root in SOURCES if root.parent.name != "cli" for path in root.rglob("*.rs")]
    assert paths
    for path in paths:
        assert not re.findall(r"(?<![-!\w])--[a-z{]\S*", imports.code(path)), path


def section(heading: str) -> str:
    return (ROOT / "docs/architecture.md").read_text().split(heading)[1].split("\n#")[0]
