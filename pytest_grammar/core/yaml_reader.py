"""Reads YAML as text, lists and mappings, and nothing else.

PyYAML's loaders retype `no` and `010`, lose duplicate keys in silence and recurse on nesting. Its event
parser does none of that, and is several times faster.
"""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from pytest_grammar.core.errors import InputError

Lines: TypeAlias = dict[tuple[str | int, ...], int]

# Our own files nest five deep.
MAX_NESTING = 32

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CONFLICT = re.compile(r"^(?:<{7}|={7}|>{7}|\|{7})(?: |$)", re.MULTILINE)
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")
_QUOTE_HINT = 'put text that starts with * & ! @ or % in quotes, as in "*.rlx"'


def parse_yaml(text: str, path: Path, lines: Lines | None = None) -> Any:
    """The document, or None when there is none. `lines` is filled with the line of each key and item."""
    if ("<<<<<<<" in text or ">>>>>>>" in text or "=======" in text) and (found := _CONFLICT.search(text)):
        raise InputError(
            path,
            "has an unresolved merge conflict",
            line=text.count("\n", 0, found.start()) + 1,
            hint="keep one side, for example with `git checkout --ours`, and run the tests again",
        )
    try:
        return _build(text, path, lines)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, path) from None
    except (yaml.YAMLError, ValueError, OverflowError):
        found = _UNPRINTABLE.search(text)
        if found is None:
            raise InputError(path, "is not valid YAML") from None
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(path, f"holds the control character U+{ord(found[0]):04X}", line) from None


def _build(text: str, path: Path, lines: Lines | None) -> Any:
    def refuse(cause: str, hint: str | None = None) -> InputError:
        return _error_at(event.start_mark, text, path, cause, hint)

    documents: list[Any] = []
    parent: Any = documents
    outer: list[Any] = []
    keys: list[str | int] = []
    key: str | None = None
    event: Any
    for event in iter(_Parser(text).get_event, None):
        kind = type(event)
        value: Any
        if kind is yaml.ScalarEvent:
            value = event.value
        elif kind is yaml.MappingStartEvent:
            value = {}
        elif kind is yaml.SequenceStartEvent:
            value = []
        elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            parent = outer.pop()
            keys.pop()
            continue
        elif kind is yaml.AliasEvent:
            raise refuse("YAML aliases are not supported", _QUOTE_HINT)
        elif kind is yaml.DocumentStartEvent and documents:
            raise refuse("holds a second YAML document")
        else:
            continue
        if event.tag is not None:
            raise refuse("YAML tags are not supported", _QUOTE_HINT)

        step: str | int
        if type(parent) is list:
            step = len(parent)
            parent.append(value)
            if lines is not None:
                lines[(*keys, step)[1:]] = event.start_mark.line + 1
        elif key is not None:
            parent[key] = value
            step, key = key, None
        elif kind is not yaml.ScalarEvent:
            raise refuse("a key must be text", "put it in quotes")
        elif value in parent:
            raise refuse(f"duplicate key `{value}`", "keep one of the two")
        else:
            key = value
            if lines is not None:
                lines[(*keys, value)[1:]] = event.start_mark.line + 1
            continue

        if kind is not yaml.ScalarEvent:
            outer.append(parent)
            keys.append(step)
            parent = value
            if len(outer) > MAX_NESTING:
                raise refuse(f"is nested more than {MAX_NESTING} deep")
    return documents[0] if documents else None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, path: Path) -> InputError:
    mark = error.problem_mark or error.context_mark
    source = _line(text, mark.line) if mark else ""
    hint = None
    if "\t" in source[: len(source) - len(source.lstrip())]:
        hint = "YAML is indented with spaces, not tabs"
    elif "\xa0" in source:
        hint = "this line has a no-break space (U+00A0); use an ordinary space"
    elif re.search(r"(?:^|[\s\[])[*&@%`]", source):
        hint = _QUOTE_HINT
    return _error_at(mark, text, path, f"is not valid YAML: {error.problem}", hint)


def _error_at(mark: Any, text: str, path: Path, cause: str, hint: str | None) -> InputError:
    if mark is None:
        return InputError(path, cause, hint=hint)
    return InputError(path, cause, mark.line + 1, mark.column + 1, _line(text, mark.line), hint)


def _line(text: str, index: int) -> str:
    return "".join(text.split("\n", index + 1)[index : index + 1])
