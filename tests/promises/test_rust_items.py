"""Code that compiles against the release's library crates still compiles against today's."""

from pathlib import Path

import pytest

from promises import release
from promises.rust_items import breaks
from rig.programs import ENVIRONMENT, ROOT, run

# Its messages are documented to gain fields in any release.
GENERATED: str = "taquin_proto::v1"

# Code to try the check itself on.
SAMPLE: str = """
mod inner { #[derive(Clone)] pub struct Private { pub size: u8, cells: Vec<u8> } }
pub use inner::Private;
pub use std::time::Duration;
pub const LIMIT: u8 = 1;
pub struct Plain { pub a: u8 }
pub struct Pair(pub u8);
#[non_exhaustive] pub struct Open { pub b: u8 }
pub enum Closed { Left, Right { by: u8 } }
#[non_exhaustive] pub enum Growing { One = 1 }
pub trait Search { fn step(&self); }
impl Private {
    pub const fn width(&self, scale: u8) -> Option<u8> { None }
    pub fn all<T: Clone>(of: &T) -> Vec<Private> { Vec::new() }
}
impl Iterator for Pair { type Item = u8; fn next(&mut self) -> Option<Self::Item> { None } }
#[doc(hidden)] pub fn internal() {}
pub mod v1 { pub struct Message { pub c: u8 } }
"""

# Text of the sample, what it becomes everywhere, and the fact that must be reported, if any.
CHANGES: list[tuple[str, str, str | None]] = [
    ("pub const LIMIT", "const LIMIT", "LIMIT: gone"),
    ("pub const LIMIT", "#[doc(hidden)] pub const LIMIT", "LIMIT: gone"),
    ("LIMIT: u8", "LIMIT: u16", "LIMIT"),
    ("pub use std::time::Duration;", "", "Duration: gone"),
    ("pub size: u8", "pub size: i8", "Private.size"),
    ("#[derive(Clone)]", "", "impl core::clone::Clone"),
    ("cells: Vec<u8>", "cells: std::rc::Rc<u8>", "impl core::marker::Send"),
    ("pub a: u8", "pub a: u8, pub more: u8", "Plain, all fields"),
    ("pub a: u8", "pub a: u8, more: u8", "Plain, all fields"),
    ("pub struct Plain", "#[non_exhaustive] pub struct Plain", "Plain, all fields"),
    ("Pair(pub u8)", "Pair(pub u8, u8)", "Pair, all fields"),
    ("Left,", "Left, Up,", "Closed, all variants"),
    ("by: u8", "by: u8, more: u8", "Right, all fields"),
    ("One = 1", "One = 2", "Growing::One"),
    ("fn step(&self);", "fn step(&self); fn more(&self);", "Search, all required items"),
    ("trait Search", "trait Search: Send", "Search"),
    ("pub const fn", "pub fn", "width, as a const fn"),
    ("pub fn all", "pub unsafe fn all", "Private::all"),
    ("width(&self", "width(&mut self", "width"),
    ("scale: u8", "scale: u8, more: ()", "width"),
    ("-> Option<u8>", "-> Option<()>", "width"),
    ("T: Clone", "T: Copy", "Private::all"),
    ("type Item = u8", "type Item = u16", "Item"),
    ("pub c: u8", "pub d: u8", "Message.c: gone"),
    ("pub c: u8", "pub c: u8, pub more: u8", None),
    ("pub b: u8", "pub b: u8, pub more: u8", None),
    ("pub size: u8", "pub size: u8, pub more: u8", None),
    ("One = 1", "One = 1, Two = 2", None),
    ("fn step(&self);", "fn step(&self); fn more(&self) {}", None),
    ("pub fn all", "pub fn more() {} pub const fn all", None),
    ("scale:", "factor:", None),
    ("inner", "moved", None),
    ("inner::Private;", "inner::*; pub use inner::Private as Alias;", None),
    ("pub fn internal() {}", "fn other() {}", None),
]


@pytest.fixture(scope="module")
def rustdoc(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A rustdoc that writes JSON, which takes RUSTC_BOOTSTRAP on a stable toolchain.

    Set for cargo as a whole, that variable would have every dependency built again.
    """
    script = tmp_path_factory.mktemp("bin") / "rustdoc-json"
    options = "-Z unstable-options --output-format json --cap-lints allow"
    script.write_text(f'#!/bin/sh\nRUSTC_BOOTSTRAP=1 exec rustdoc {options} "$@"\n')
    script.chmod(0o755)
    return script


def test_no_public_item_is_lost_or_changed(rustdoc: Path, tmp_path: Path) -> None:
    env = {**ENVIRONMENT, "RUSTDOC": str(rustdoc)}
    for tree, name in ((release.source(), "old"), (ROOT, "new")):
        command = ("doc", "--workspace", "--lib", "--no-deps")
        release.cargo(*command, tree=tree, output=tmp_path / name, env=env)
        documented = list((tmp_path / name / "doc").glob("*.json"))
        assert len(documented) == len(list(tree.glob("crates/*/src/lib.rs")))
    broken = breaks(tmp_path / "old" / "doc", tmp_path / "new" / "doc", [GENERATED])
    assert not broken, "\n".join(broken)


@pytest.fixture(scope="module")
def reported(rustdoc: Path, tmp_path_factory: pytest.TempPathFactory) -> list[str]:
    """Rustdoc is slow to start, so one crate holds a copy of the sample for each change."""
    changed = [SAMPLE.replace(before, after) for before, after, _ in CHANGES]
    assert SAMPLE not in changed
    old, new = tmp_path_factory.mktemp("old"), tmp_path_factory.mktemp("new")
    for folder, copies in ((old, [SAMPLE] * len(CHANGES)), (new, changed)):
        modules = (f"pub mod case{number} {{{code}}}" for number, code in enumerate(copies))
        (folder / "sample.rs").write_text("\n".join(modules))
        run(rustdoc, "sample.rs", "--edition=2024", "--out-dir=.", cwd=folder)
    return breaks(old, new, [f"sample::case{number}::v1" for number in range(len(CHANGES))])


@pytest.mark.parametrize("number", range(len(CHANGES)))
def test_only_a_breaking_change_is_reported(reported: list[str], number: int) -> None:
    *change, fact = CHANGES[number]
    lines = [line for line in reported if f"::case{number}::" in line]
    assert any(fact in line for line in lines) if fact else not lines, (change, lines)
