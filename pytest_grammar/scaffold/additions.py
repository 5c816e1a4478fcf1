"""Adds to a YAML file that its owner may have edited, changing no other byte.

A library that loads and dumps would lay the file out afresh, so text is put in at the parser's marks.
"""

from __future__ import annotations

import hashlib
import re
import textwrap
from collections.abc import Sequence
from typing import TypeAlias

import yaml

from pytest_grammar.core.yaml_writer import dump_yaml

Keys: TypeAlias = Sequence[str | int]

# Of a hash that tells one file's additions apart.
RECORD_DIGITS = 6
RECORDS_PER_LINE = 14

_RECORD = "# init:"
_RECORD_TITLE = "# What `pytest-grammar init` has added, so that it does not add again what you remove.\n"


class Document:
    """A YAML text under change. Its methods take the keys that lead to a node, and raise yaml.YAMLError."""

    def __init__(self, text: str) -> None:
        self._original = text
        self._mark = "\ufeff" if text.startswith("\ufeff") else ""
        self._line_end = "\r\n" if "\r\n" in text else "\n"
        self.text = text.removeprefix("\ufeff").replace("\r\n", "\n")
        if self.text and not self.text.endswith("\n"):
            self.text += "\n"
        self._unchanged = self.text
        self._known = {word for line in re.findall(f"(?m)^{_RECORD}(.*)", self.text) for word in line.split()}
        self._new: list[str] = []

    def is_new(self, *fact: str) -> bool:
        """Whether no earlier run has added this. From now on, one has."""
        digest = hashlib.sha256(ascii(fact).encode()).hexdigest()[:RECORD_DIGITS]
        if digest in self._known:
            return False
        self._known.add(digest)
        self._new.append(digest)
        return True

    def finished(self) -> str:
        """The text with its record of additions; as it was, if nothing has been added."""
        if self.text == self._unchanged:
            return self._original
        starts = range(0, len(self._new), RECORDS_PER_LINE)
        lines = "".join(f"{_RECORD} {' '.join(self._new[n : n + RECORDS_PER_LINE])}\n" for n in starts)
        if earlier := list(re.finditer(f"(?m)^{_RECORD}.*\n", self.text)):
            self._splice(earlier[-1].end(), earlier[-1].end(), lines)
        elif lines:
            self.text += f"\n{_RECORD_TITLE}{lines}"
        return self._mark + self.text.replace("\n", self._line_end)

    def value(self, keys: Keys = ()) -> object:
        """The node as plain text, lists and mappings; None when it is not there."""
        return _plain(self._find(keys)[1])

    def add(self, keys: Keys, key: str, value: object, comments: Sequence[str] = ()) -> None:
        """Adds a key to a mapping, which may be empty as yet. An empty value is left blank."""
        name, node = self._find(keys)
        block = _block(key, value) + "".join(f"  # {c}\n" for c in comments)
        if isinstance(node, yaml.MappingNode) and node.flow_style:
            self._add_in_flow(node, _flow({key: value}).strip()[1:-1])
        elif name is None and not keys and (node is None or node.value):
            indent = " " * node.start_mark.column if node else ""
            ending = re.search(f"(?m)^\n?{re.escape(_RECORD_TITLE)}|^\\.\\.\\.$|\\Z", self.text)
            at = max(ending.start() if ending else 0, self._line_after(node) if node else 0)
            self._splice(at, at, textwrap.indent(block, indent))
        elif isinstance(node, yaml.MappingNode):
            at = self._line_after(node)
            self._splice(at, at, textwrap.indent(block, " " * node.value[0][0].start_mark.column))
        elif node is not None:
            at = self._line_after(node)
            self._splice(at, at, textwrap.indent(block, " " * (name.start_mark.column + 2 if name else 0)))
            self._splice(node.start_mark.index, node.end_mark.index, "")  # `~` or `null`

    def append(self, keys: Keys, item: object) -> None:
        """Adds an item to a list, or to the single value that stands for one."""
        node = self._node(keys)
        if not isinstance(node, yaml.SequenceNode):
            self._replace(node, _flow([_plain(node), item] if node.value else [item]))
        elif node.flow_style:
            self._add_in_flow(node, _flow([item])[1:-1])
        else:
            at = self._line_after(node)
            line = self.text[self.text.rfind("\n", 0, node.value[0].start_mark.index) + 1 :]
            indent = " " * (len(line) - len(line.lstrip(" ")))
            self._splice(at, at, f"{indent}- {_flow([item])[1:-1]}\n")

    def insert_before(self, keys: Keys, item: dict[str, str]) -> None:
        """Adds an item of one key above another of its list."""
        at = self.text.rfind("\n", 0, self._node(keys).start_mark.index) + 1
        indent = self.text[at : self.text.index("-", at)]
        self._splice(at, at, f"{indent}- {dump_yaml(item)}")

    def append_line(self, keys: Keys, line: str) -> None:
        """Adds a line to a text."""
        name, node = self._find(keys)
        assert name is not None and isinstance(node, yaml.ScalarNode)
        if node.style == "|" and node.value.strip():
            at = self._line_after(node)
            indent = re.search(r"\n( +)\S", self.text[node.start_mark.index :])
            self._splice(at, at, f"{indent[1] if indent else ''}{line}\n")
            return
        lines = [*node.value.splitlines(), line]
        if self._is_in_flow(keys) or node.style in ("|", ">"):
            self.set(keys, "\n".join(lines))
        else:
            at = self._line_after(node)
            self._splice(at, at, textwrap.indent("\n".join(lines) + "\n", " " * (name.start_mark.column + 2)))
            self._replace(node, "|-")

    def set(self, keys: Keys, text: str) -> None:
        """Replaces a single value."""
        self._replace(self._node(keys), _flow([text])[1:-1])

    def remove(self, keys: Keys) -> None:
        """Removes the lines of a key or a list's item."""
        name, node = self._find(keys)
        assert node is not None
        self._splice(
            self.text.rfind("\n", 0, (name or node).start_mark.index) + 1, self._line_after(node), ""
        )

    def _is_in_flow(self, keys: Keys) -> bool:
        return bool(getattr(self._node(keys[:-1]), "flow_style", False))

    def _node(self, keys: Keys) -> yaml.Node:
        node = self._find(keys)[1]
        assert node is not None
        return node

    def _find(self, keys: Keys) -> tuple[yaml.Node | None, yaml.Node | None]:
        """The node, after its key."""
        name, node = None, yaml.compose(self.text, yaml.BaseLoader)
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                name, node = next((pair for pair in node.value if pair[0].value == key), (None, None))
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                name, node = None, node.value[key]
            else:
                return None, None
        return name, node

    def _add_in_flow(self, node: yaml.CollectionNode, text: str) -> None:
        last = node.value[-1] if node.value else None
        at = self._end(last[1] if isinstance(last, tuple) else last) if last else node.start_mark.index + 1
        self._splice(at, at, f", {text}" if last else text)

    def _replace(self, node: yaml.Node, text: str) -> None:
        start = node.start_mark.index
        self._splice(start, self._end(node), f" {text}" if self.text[start - 1] == ":" else text)

    def _end(self, node: yaml.Node) -> int:
        """Where the node's own text ends. A block's mark lies past the comments that follow it."""
        if isinstance(node, yaml.CollectionNode) and not node.flow_style:
            last = node.value[-1]
            return self._end(last[1] if isinstance(last, tuple) else last)
        return len(self.text[: node.end_mark.index].rstrip())

    def _line_after(self, node: yaml.Node) -> int:
        return self.text.index("\n", self._end(node)) + 1

    def _splice(self, start: int, end: int, text: str) -> None:
        self.text = self.text[:start] + text + self.text[end:]


def _plain(node: yaml.Node | None) -> object:
    if isinstance(node, yaml.MappingNode):
        return {str(key.value): _plain(value) for key, value in node.value}
    if isinstance(node, yaml.SequenceNode):
        return [_plain(each) for each in node.value]
    return node.value if node else None


def _block(key: str, value: object) -> str:
    """A key and its value, with a line for each entry or item."""
    name = _flow([key])[1:-1]
    if isinstance(value, dict):
        return f"{name}:\n" + textwrap.indent("".join(_block(*entry) for entry in value.items()), "  ")
    if isinstance(value, list):
        return f"{name}:\n" + "".join(f"  - {_flow([item])[1:-1]}\n" for item in value)
    return dump_yaml({key: str(value)})


def _flow(value: object) -> str:
    """A list or a mapping on one line."""
    style = '"' if "\\n" in repr(value) else None
    text = yaml.safe_dump(
        value, default_flow_style=True, default_style=style, allow_unicode=True, width=2**30, sort_keys=False
    )
    return text.strip()
