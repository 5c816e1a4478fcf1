"""Derives the schema of grammar.yaml from the `Settings` classes. Run it to rewrite the published one."""

import dataclasses
import importlib
import json
import types
import typing
from collections.abc import Mapping
from pathlib import Path

from pytest_grammar.core.formalisms import FORMALISMS, SHARED_SUFFIXES, SUFFIXES
from pytest_grammar.core.settings import is_required

PUBLISHED = Path(__file__).parents[2] / "docs" / "schemas" / "grammar.schema.json"
SCALARS = {str: {"type": "string"}, Path: {"type": "string"}, bool: {"type": "boolean"}}


def schema():
    sections = {}
    for name in FORMALISMS:
        module = importlib.import_module(f"pytest_grammar.{name}.settings")
        sections[name] = describe(module.Settings) | {"type": ["object", "null"]}
        sections[name]["properties"]["ignore"] |= one_or_many({"enum": sorted(module.FINDINGS)})
        sections[name]["properties"]["formalism"] = {
            "description": "This file is a grammar, whatever its name.",
            "const": name,
        }
    any_section = {"anyOf": [reference(name) for name in sections]}
    declared = any_section | {"type": "object", "required": ["formalism"]}
    by_suffix = {
        "\\." + "".join(f"[{c}{c.upper()}]" if c.isalpha() else c for c in suffix[1:]) + "$": {
            "anyOf": [reference(name), declared]
        }
        for suffix, name in (SUFFIXES | SHARED_SUFFIXES).items()
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "grammar.yaml",
        "description": "Settings for pytest-grammar, by a grammar's file name or a glob.",
        "type": "object",
        "patternProperties": by_suffix | {"[*?\\[]": any_section},
        "additionalProperties": declared,
        "$defs": sections,
    }


def reference(name):
    return {"$ref": f"#/$defs/{name}"}


def one_or_many(item):
    return {"anyOf": [item, {"type": "array", "items": item}]}


def describe(kind):
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return {"anyOf": [describe(arguments[0]), {"type": "null"}]}
    if origin is tuple:
        return one_or_many(describe(arguments[0]))
    if origin in (dict, Mapping):
        return {"type": "object", "additionalProperties": describe(arguments[1])}
    if origin is typing.Literal:
        return {"enum": list(arguments)}
    if not dataclasses.is_dataclass(kind):
        return {"type": "integer", "minimum": 0} if kind is int else SCALARS[kind]
    hints, fields = typing.get_type_hints(kind), dataclasses.fields(kind)
    properties = {
        field.name: {"description": field.metadata.get("doc", ""), **describe(hints[field.name])}
        for field in fields
    }
    record = {"type": "object", "properties": properties, "additionalProperties": False}
    if required := [field.name for field in fields if is_required(field)]:
        return {"anyOf": [describe(hints[required[0]]), record | {"required": required}]}
    if fields[0].metadata.get("stands_alone"):
        return {"anyOf": [describe(hints[fields[0].name]), record]}
    return record


if __name__ == "__main__":
    PUBLISHED.write_text(json.dumps(schema(), indent=2) + "\n", encoding="utf-8")
