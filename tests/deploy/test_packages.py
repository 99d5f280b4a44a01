"""The crates can be published: each is complete, and no dependency's licence binds its users."""

import re
from pathlib import Path

import pytest

from rig.programs import ROOT, run

CRATES: list[Path] = [ROOT, *sorted(path.parent for path in ROOT.glob("crates/*/Cargo.toml"))]

TREE: tuple[str, ...] = ("cargo", "tree", "--locked", "--prefix=none")

ALLOWED: set[str] = {
    *("0BSD", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "BSL-1.0", "CC0-1.0", "ISC", "MIT"),
    *("MPL-2.0", "Unicode-3.0", "Unlicense", "Zlib"),
}


@pytest.mark.parametrize("crate", CRATES, ids=["taquin", *(crate.name for crate in CRATES[1:])])
def test_a_package_holds_what_it_is_built_from(crate: Path) -> None:
    packaged = set(run("cargo", "package", "--list", "--allow-dirty", cwd=crate).splitlines())
    needed = {"LICENSE-APACHE", "LICENSE-MIT"}
    if crate.name == "proto":
        needed |= {str(path.relative_to(ROOT)) for path in ROOT.glob("proto/**/*.proto")}
    for source in crate.glob("src/**/*.rs"):
        for name in re.findall(r'include(?:_str|_bytes)?!\("([^"]+)"', source.read_text()):
            needed.add(str((source.parent / name).resolve().relative_to(crate)))
    assert needed <= packaged


def is_allowed(licence: str) -> bool:
    """Whether each part of an SPDX expression like `(A OR B) AND C` has an allowed choice."""
    return all(ALLOWED & set(re.split(r"[ ()/]+", part)) for part in licence.split(" AND "))


def test_no_dependency_is_under_the_gpl_or_the_like() -> None:
    assert not any(map(is_allowed, ["GPL-3.0", "MIT AND SSPL-1.0", ""]))
    tree = run(*TREE, "--edges=no-dev", "--features=gpu", "--format={l}|{p}")
    assert "|tonic " in tree and "|cubecl " in tree
    assert not [line for line in tree.splitlines() if not is_allowed(line.split("|")[0])]


def test_only_the_feature_builds_the_gpus_libraries() -> None:
    assert not re.search("^(cubecl|wgpu)", run(*TREE, "--workspace"), re.MULTILINE)
