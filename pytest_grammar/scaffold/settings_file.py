"""Writes a folder's grammar.yaml, or adds to it what is new."""

from __future__ import annotations

import glob
from collections.abc import Mapping, Sequence
from pathlib import Path

from pytest_grammar.core.contract import formalism_for
from pytest_grammar.core.recognition import sections_for
from pytest_grammar.core.run import relative_path
from pytest_grammar.runner.grammar import settings_for
from pytest_grammar.scaffold.additions import Document
from pytest_grammar.scaffold.project import Project, Setting

_TITLE = "# Settings for pytest-grammar, by file name or glob.\n"
# The lists that grow with a repository. Any other setting that is there is the user's.
_GROWING = ("sources", "source_path", "treebanks", "corpora")
# A grammar gets its input in one of these ways, and the user's choice stands.
_INPUTS = {"lexicon", "after"}


def settings_text(project: Project, folder: Path, before: str | None) -> str:
    """The text of the folder's grammar.yaml, which was `before`. Raises GrammarError."""
    document = Document(_TITLE if before is None else before)
    for grammar in project.grammars:
        if grammar.parent == folder:
            _add_grammar(document, grammar, project.settings[grammar], project.hints.get(grammar, {}))
    return document.finished()


def _add_grammar(
    document: Document, grammar: Path, wanted: Mapping[str, Setting], hints: Mapping[str, Setting]
) -> None:
    applying, given = _settings_given(document, grammar)
    own = next((name for name in applying if name == grammar.name or not glob.has_magic(name)), None)
    if not document.is_new(grammar.name) and not applying:
        return
    added: dict[str, object] = {}
    for key, value in wanted.items():
        if key in _GROWING and isinstance(value, list | tuple):
            new = [each for each in value if document.is_new(grammar.name, key, _text(_path(each), grammar))]
            if new and key not in given:
                added[key] = _written(new, grammar)
            elif new and given[key] == own:
                _extend(document, (given[key], key), grammar, new)
        elif document.is_new(grammar.name, key) and given.keys().isdisjoint(
            _INPUTS if key in _INPUTS else [key]
        ):
            added[key] = _written(value, grammar)
    if own is not None:
        for key, written in added.items():
            document.add((own,), key, written)
    elif added or not applying:
        document.add((), grammar.name, added, _hints(grammar, {*given, *added}, hints))


def _settings_given(document: Document, grammar: Path) -> tuple[list[str], dict[str, str]]:
    """The sections that apply to the grammar, and for each key in them the section that decides it."""
    sections = document.value()
    if not isinstance(sections, dict):
        return [], {}
    names = sections_for(grammar.name, sections)
    return names, {key: name for name in names if isinstance(sections[name], dict) for key in sections[name]}


def _extend(document: Document, keys: tuple[str, str], grammar: Path, items: Sequence[Setting]) -> None:
    """Appends the items whose files the list does not have yet, by name or by a glob."""
    listed = {getattr(each, "path", each).resolve() for each in getattr(settings_for(grammar), keys[1])}
    for item in items:
        if _path(item).resolve() not in listed:
            document.append(keys, _written(item, grammar))


def _hints(grammar: Path, given: set[str], own: Mapping[str, Setting]) -> list[str]:
    taken = given | _INPUTS if given & _INPUTS else given
    hints = {**formalism_for(grammar).suggested_settings, **{key: _written(own[key], grammar) for key in own}}
    return [f"{key}: {hint}" for key, hint in hints.items() if key not in taken]


def _path(item: Setting) -> Path:
    """The file that an item of a list names."""
    path = item["path"] if isinstance(item, Mapping) else item
    assert isinstance(path, Path)
    return path


def _text(path: Path, grammar: Path) -> str:
    return relative_path(path, grammar.parent)


def _written(value: Setting, grammar: Path) -> object:
    if isinstance(value, Path):
        return _text(value, grammar)
    if isinstance(value, Mapping):
        return {key: _written(each, grammar) for key, each in value.items()}
    return value if isinstance(value, str | int) else [_written(each, grammar) for each in value]
