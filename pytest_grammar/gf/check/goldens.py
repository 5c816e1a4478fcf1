"""The golden format of one language. docs/golden-files.md describes it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import GoldenValue
from pytest_grammar.gf.generate.probes import Probe
from pytest_grammar.gf.linearise.tokens import LINREF
from pytest_grammar.gf.pgf.model import Category

FUNCTIONS = "functions"
TREEBANKS = "treebanks"
CATEGORIES = "categories"
SOURCES = "sources"
TYPE = "type"
SENTENCES = "sentences"
TABLES = "tables"
LINEARISATION = "linearisation"
MISSING = "missing"
AMBIGUITY = "ambiguity"
OTHER_TREES = "other_trees"

_LINREF_LABEL = "linref"  # a keyword of GF, so no field has this name
_BEFORE = re.compile(r'(.*) before "(.*)"', re.DOTALL)
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"')
_ROW_SEPARATOR = " ! "


def file_name(language: str) -> str:
    """The name of a language's golden file."""
    return f"{language}.yaml"


class Item(NamedTuple):
    """A stored sentence (label None) or row of a table, with its variants."""

    tree: str
    label: str | None
    texts: tuple[str, ...]

    @property
    def subject(self) -> str:
        """The item's name in a report: its tree, or `tree ! label`."""
        return self.tree if self.label is None else f"{self.tree}{_ROW_SEPARATOR}{self.label}"

    @property
    def keys(self) -> tuple[str, ...]:
        """The keys that lead to the item within its entry."""
        return (SENTENCES, self.tree) if self.label is None else (TABLES, self.tree, self.label)

    @property
    def value(self) -> GoldenValue:
        """What is stored: the one text, or a list of none or several."""
        return self.texts[0] if len(self.texts) == 1 else self.texts


def split_subject(subject: str) -> Iterator[tuple[str, str | None]]:
    """The (tree, label) pairs that an item's subject could stand for; a string literal may hold anything."""
    tree, separator, label = subject.rpartition(_ROW_SEPARATOR)
    if separator:
        yield tree, label
    yield subject, None


def is_row(subject: str) -> bool:
    """Whether an item's subject names a row of a table, and not a sentence."""
    return _ROW_SEPARATOR in _STRING.sub("", subject)


def label_of(probe: Probe, category: Category) -> str | None:
    """The label that a probe's row is stored under; None for a sentence."""
    if probe.field is None:
        return None
    if probe.field == LINREF:
        return _LINREF_LABEL
    label = category.fields[probe.field]
    return label if probe.before is None else f'{label} before "{probe.before}"'


def row_of(label: str, fields: Mapping[str, int]) -> tuple[int, str | None] | None:
    """The field that a label names, and the word after it. None when the category has no such field."""
    if label in fields:
        return fields[label], None
    if label == _LINREF_LABEL:
        return LINREF, None
    match = _BEFORE.fullmatch(label)
    return (fields[match[1]], match[2]) if match and match[1] in fields else None


def describe(category: Category) -> dict[str, str]:
    """A category's shape, as it is stored. The labels' words stand for the labels, which combine them."""
    words = set(" ".join(category.fields).replace("(", " ").replace(")", " ").split())
    return {
        "fields": str(len(category.fields)),
        "labels": " ".join(sorted(words)),
        "versions": str(len(category.concrete)),
    }


def entry_value(items: Sequence[Item]) -> dict[str, Any]:
    """The `sentences` and `tables` of an entry that holds these items."""
    entry: dict[str, Any] = {}
    for item in items:
        if item.label is None:
            entry.setdefault(SENTENCES, {})[item.tree] = item.value
        else:
            entry.setdefault(TABLES, {}).setdefault(item.tree, {})[item.label] = item.value
    return entry


class Entry(NamedTuple):
    """What a golden file holds for one function or treebank."""

    type: str | None  # None until the whole entry is approved
    is_missing: bool  # approved as having no linearisation
    items: list[Item]


class Golden:
    """A golden file, checked for shape. Keys that a later release may add are passed over."""

    def __init__(self, contents: Mapping[str, Any], path: Path) -> None:
        self.path = path
        self.functions = self._entries(contents, FUNCTIONS)
        self.treebanks = self._entries(contents, TREEBANKS)
        self.categories: dict[str, Mapping[str, Any]] = {
            name: self._mapping(shape, CATEGORIES, name)
            for name, shape in self._mapping(contents.get(CATEGORIES, {}), CATEGORIES).items()
        }
        self.other_trees = self._other_trees(contents)
        self.sources: dict[str, Mapping[str, str]] = {
            module: self._digests(digests, SOURCES, module)
            for module, digests in self._mapping(contents.get(SOURCES, {}), SOURCES).items()
        }

    def _digests(self, value: Any, *keys: str) -> Mapping[str, str]:
        for label, digest in self._mapping(value, *keys).items():
            if not isinstance(digest, str):
                raise self._error((*keys, label), "a digest")
        return self._mapping(value, *keys)

    def _other_trees(self, contents: Mapping[str, Any]) -> dict[str, tuple[str, ...]] | None:
        """The other trees of each ambiguous sentence's tree; None when ambiguity was never approved."""
        if AMBIGUITY not in contents:
            return None
        keys = (AMBIGUITY, OTHER_TREES)
        stored = self._mapping(self._mapping(contents[AMBIGUITY], AMBIGUITY).get(OTHER_TREES, {}), *keys)
        return {tree: self._texts(others, *keys, tree) for tree, others in stored.items()}

    def _entries(self, contents: Mapping[str, Any], section: str) -> dict[str, Entry]:
        entries = self._mapping(contents.get(section, {}), section)
        return {name: self._entry(entry, section, name) for name, entry in entries.items()}

    def _entry(self, value: Any, *keys: str) -> Entry:
        entry = self._mapping(value, *keys)
        items = [
            Item(tree, None, (texts,) if type(texts) is str else self._texts(texts, *keys, tree))
            for tree, texts in self._mapping(entry.get(SENTENCES, {}), *keys, SENTENCES).items()
        ]
        for tree, table in self._mapping(entry.get(TABLES, {}), *keys, TABLES).items():
            items += [
                Item(tree, label, (texts,) if type(texts) is str else self._texts(texts, *keys, tree, label))
                for label, texts in self._mapping(table, *keys, tree).items()
            ]
        type_ = entry.get(TYPE)
        if not isinstance(type_, str | None):
            raise self._error((*keys, TYPE), "a type")
        return Entry(type_, entry.get(LINEARISATION) == MISSING, items)

    def _mapping(self, value: Any, *keys: str) -> Mapping[str, Any]:
        if not isinstance(value, Mapping):
            raise self._error(keys, "a mapping")
        return value

    def _texts(self, value: Any, *keys: str) -> tuple[str, ...]:
        if not isinstance(value, list | tuple) or not all(isinstance(text, str) for text in value):
            raise self._error(keys, "a sentence or a list of them")
        return tuple(sorted(set(value)))

    def _error(self, keys: Sequence[str], expected: str) -> InputError:
        return InputError(
            self.path,
            f"is not a GF golden file: `{' > '.join(keys)}` should be {expected}",
            hint="restore it from version control, or delete it and approve again",
        )
