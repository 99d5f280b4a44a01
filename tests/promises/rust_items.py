"""Lists what users of the library crates can rely on, from rustdoc's JSON.

The list maps the name of each fact to its content. A later version is compatible if it has every
fact with the same content. So an item can be added or moved between private modules, but not
removed or changed. Where adding breaks users too, as a variant does to an exhaustive enum, the full
list of members is a fact of its own.

This errs on the strict side: it refuses every change to a signature, even a harmless one.
"""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Fact = tuple[str, str]

# The layout of the JSON that this file was written for: that of Rust 1.95.
FORMAT: int = 57

# Traits that the compiler implements and that stable Rust cannot name.
UNSTABLE: set[str] = {"Freeze", "StructuralPartialEq", "TrivialClone", "UnsafeUnpin"}


def breaks(old: Path, new: Path, growing: Collection[str]) -> list[str]:
    """What the crates documented in the folder `new` have lost or changed since `old`.

    The structs of the modules in `growing` may gain fields.
    """
    released = Crates(old, preferred=())
    before, after = dict(released.facts()), dict(Crates(new, released.public).facts())
    assert before, f"{old} documents nothing"
    waived = [rf"struct {module}::[\w:]+, all fields" for module in growing]
    return [
        f"{name}: `{content}` is now `{after[name]}`" if name in after else f"{name}: gone"
        for name, content in before.items()
        if after.get(name) != content and not any(re.fullmatch(rule, name) for rule in waived)
    ]


class Crates:
    """An item has one place where it is defined, and any number of public paths."""

    def __init__(self, folder: Path, preferred: Collection[str]) -> None:
        crates = [json.loads(file.read_text()) for file in sorted(folder.glob("*.json"))]
        self.defined: dict[str, tuple[Json, Json]] = {}
        for crate in crates:
            assert crate["format_version"] == FORMAT, "rustdoc's JSON has a new layout: review this"
            for number, entry in crate["paths"].items():
                if entry["crate_id"] == 0 and number in crate["index"]:
                    self.defined[place(crate, number)] = (crate, crate["index"][number])

        self.public: dict[str, str] = {}
        for crate in crates:
            root = crate["index"][str(crate["root"])]
            self.visit(crate, root, root["name"])

        # Signatures name a type by one public path: if it can be, the same as in the older version.
        paths = defaultdict(list)
        for path, defined_at in self.public.items():
            paths[defined_at].append((path not in preferred, path))
        self.names = {defined_at: min(choices)[1] for defined_at, choices in paths.items()}

    def visit(self, crate: Json, module: Json, path: str) -> None:
        for item in members(crate, module["inner"]["module"]["items"]):
            use = item["inner"].get("use")
            if use and use["is_glob"]:
                self.visit(crate, crate["index"][str(use["id"])], path)
                continue
            defined_at = place(crate, (use or item)["id"])
            child = f"{path}::{(use or item)['name']}"
            self.public[f"{defined_at.split()[0]} {child}"] = defined_at
            if defined_at in self.defined and defined_at.startswith("module "):
                self.visit(*self.defined[defined_at], child)

    def facts(self) -> Iterator[Fact]:
        for name, defined_at in self.public.items():
            if defined_at in self.defined:
                crate, item = self.defined[defined_at]
                yield from Describer(crate, self.names).item(name, item)
            else:
                yield name, defined_at


def place(crate: Json, number: int | str) -> str:
    """As in `struct taquin_board::board::Board`. Unlike a number, it holds across crates."""
    entry = crate["paths"][str(number)]
    return f"{entry['kind']} {'::'.join(entry['path'])}"


def members(crate: Json, numbers: list[int | None]) -> list[Json]:
    return [crate["index"][str(number)] for number in numbers if number is not None]


class Describer:
    """Turns one crate's items into facts."""

    def __init__(self, crate: Json, names: dict[str, str]) -> None:
        self.crate = crate
        self.names = names

    def item(self, name: str, item: Json) -> Iterator[Fact]:
        ((kind, inner),) = item["inner"].items()
        exhaustive = "non_exhaustive" not in item["attrs"]
        match kind:
            case "module" | "macro":
                yield name, ""
            case "function":
                yield from self.function(name, inner)
            case "constant" | "static" | "assoc_const":
                yield name, self.text(inner["type"])
            case "struct_field" | "type_alias" | "assoc_type":
                yield name, self.text(inner)
            case "struct":
                yield name, self.text(inner["generics"])
                yield from self.fields(name, inner["kind"], exhaustive)
                yield from self.impls(name, inner["impls"])
            case "enum":
                yield name, self.text(inner["generics"])
                variants = members(self.crate, inner["variants"])
                yield from self.children(name, variants)
                if exhaustive and not inner["has_stripped_variants"]:
                    yield f"{name}, all variants", " ".join(each["name"] for each in variants)
                yield from self.impls(name, inner["impls"])
            case "variant":
                yield name, (inner["discriminant"] or {}).get("value", "")
                yield from self.fields(name, inner["kind"], exhaustive)
            case "trait":
                shape = ("generics", "bounds", "is_unsafe", "is_dyn_compatible")
                yield name, self.text({key: inner[key] for key in shape})
                items = members(self.crate, inner["items"])
                yield from self.children(name, items)
                required = sorted(each["name"] for each in items if is_required(each))
                yield f"{name}, all required items", " ".join(required)
            case _:
                raise AssertionError(f"{name}: this check does not know a {kind}")

    def children(self, parent: str, items: list[Json]) -> Iterator[Fact]:
        for item in items:
            yield from self.item(f"{parent}::{item['name']}", item)

    def function(self, name: str, function: Json) -> Iterator[Fact]:
        header, signature = dict(function["header"]), function["sig"]
        if header.pop("is_const"):
            yield f"{name}, as a const fn", ""
        # A parameter's name does not matter, unless it makes the function a method.
        inputs = [[label == "self", type_] for label, type_ in signature["inputs"]]
        yield name, self.text([header, function["generics"], {**signature, "inputs": inputs}])

    def fields(self, name: str, kind: str | Json, exhaustive: bool) -> Iterator[Fact]:
        """Users can build and match a value field by field only if they see all of its fields."""
        form, body = next(iter(kind.items())) if isinstance(kind, dict) else ("unit", [])
        numbers = body if isinstance(body, list) else body["fields"]
        hidden = None in body if isinstance(body, list) else body["has_stripped_fields"]
        fields = members(self.crate, numbers)
        for field in fields:
            yield from self.item(f"{name}.{field['name']}", field)
        if exhaustive and not hidden:
            yield f"{name}, all fields", " ".join([form, *sorted(each["name"] for each in fields)])

    def impls(self, name: str, numbers: list[int | None]) -> Iterator[Fact]:
        for block in (item["inner"]["impl"] for item in members(self.crate, numbers)):
            trait, items = block["trait"], members(self.crate, block["items"])
            generics = self.text(block["generics"])
            if not trait:
                scope = f" in impl<{generics}> {self.text(block['for'])}" if generics else ""
                yield from ((fact + scope, text) for fact, text in self.children(name, items))
            elif not (block["blanket_impl"] or block["is_negative"] or trait["path"] in UNSTABLE):
                heading = f"{name}, impl {self.text(trait)} for {self.text(block['for'])}"
                yield heading, generics
                types = [item for item in items if "assoc_type" in item["inner"]]
                yield from self.children(heading, types)

    def text(self, value: object) -> str:
        """Any part of a signature, with each item's name in the place of its number."""
        match value:
            case {"resolved_path": path}:
                return self.text(path)
            case {"id": int(number), "args": arguments}:
                defined_at = place(self.crate, number)
                name = self.names.get(defined_at, defined_at).split()[1]
                return f"{name}<{inside}>" if (inside := self.text(arguments)) else name
            case dict():
                parts = ((key, self.text(part)) for key, part in value.items())
                return " ".join(f"{key}({part})" for key, part in parts if part)
            case list():
                # The empty tuple and the like must not vanish.
                return ", ".join(self.text(part) or "_" for part in value)
            case _:
                return str(value or "")


def is_required(item: Json) -> bool:
    ((kind, inner),) = item["inner"].items()
    default = {"function": "has_body", "assoc_type": "type", "assoc_const": "value"}[kind]
    return not inner[default]
