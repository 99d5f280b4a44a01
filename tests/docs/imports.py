"""Which modules of a Rust crate import which, read from its source text."""

import re
from collections.abc import Iterator
from pathlib import Path

# A module or an item, as its names from the crate's root.
Name = tuple[str, ...]

USE: re.Pattern[str] = re.compile(r"^\s*(pub\S* )?use ([^;]+);", re.MULTILINE)


def code(path: Path) -> str:
    """A file without its comments, its tests, and the paths that only limit visibility."""
    text = re.sub(r"//.*|(?<=pub)\(in [\w:]+\)", "", path.read_text())
    return text.split("#[cfg(test)]\nmod tests {")[0]


def graph(source: Path) -> dict[Name, set[Name]]:
    """For each file, those that define what it names. A re-export alone is no import."""
    modules: dict[Name, str] = {}
    for path in source.rglob("*.rs"):
        parts = path.relative_to(source).with_suffix("").parts
        modules[parts[:-1] if parts[-1] in ("lib", "mod") else parts] = code(path)

    def absolute(module: Name, paths: Iterator[str]) -> Iterator[Name]:
        for path in paths:
            first, *rest = path.split("::")
            starts = {"crate": (), "self": module, "super": module[:-1]}
            if first in starts:
                yield (*starts[first], *rest)
            elif (*module, first) in modules:
                yield (*module, first, *rest)

    aliases: dict[Name, Name] = {
        (*module, name[-1]): name
        for module, text in modules.items()
        for _, tree in USE.findall(text)
        for name in absolute(module, leaves(tree))
    }

    def home(name: Name) -> Name:
        depth = max(depth for depth in range(len(name) + 1) if name[:depth] in modules)
        alias = aliases.get(name[: depth + 1]) if depth < len(name) else None
        return home(alias + name[depth + 1 :]) if alias else name[:depth]

    def named(text: str) -> Iterator[str]:
        yield from (leaf for pub, tree in USE.findall(text) if not pub for leaf in leaves(tree))
        yield from re.findall(r"(?<![:\w])\w+(?:::\w+)+", USE.sub("", text))

    return {
        module: {home(name) for name in absolute(module, named(text))} - {module}
        for module, text in modules.items()
    }


def leaves(tree: str) -> Iterator[str]:
    """The paths in a `use` tree such as `a::{b, c::{d}}`."""
    prefixes = [""]
    for word, mark in re.findall(r"([\w:*]*)(?: as \w+)?\s*([{},]|$)", tree):
        if mark == "{":
            prefixes.append(prefixes[-1] + word)
        elif word:
            yield prefixes[-1] + word
        if mark == "}":
            prefixes.pop()
