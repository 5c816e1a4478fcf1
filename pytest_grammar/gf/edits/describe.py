"""An edit of the sources as the record that reports show."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Edit, Effect, Place
from pytest_grammar.gf.source.bindings import HEADER, Binding
from pytest_grammar.gf.source.edits import SourceEdit
from pytest_grammar.gf.source.search import SearchPath

_USERS_NAMED = 3


def describe(
    edit: SourceEdit, search: SearchPath, functions: Collection[str], effect: Effect, reasons: Sequence[str]
) -> Edit:
    """The record of an edit that reaches these functions."""
    binding, (old, new) = edit.binding, edit.parts
    module = search.module(binding.module)
    file = module.path if module else search.main.path.parent / f"{binding.module}.gf"
    if edit.old and not edit.old.parts:
        reasons = (*reasons, "its earlier text is in neither git nor the cache")
    return Edit(
        edit.key,
        binding.keyword,
        edit.change,
        effect,
        name_of(binding),
        Place(str(file), new.line if new else None),
        new.end_line if new else None,
        old.text if old else "",
        new.text if new else "",
        _headline(edit, sorted(functions)),
        tuple(reasons),
    )


def name_of(binding: Binding) -> str:
    """What reports call a definition. A `linref` is `linref Cat`, as it is where no source is known."""
    return binding.label if binding.keyword in ("linref", "lindef") else binding.name


def _headline(edit: SourceEdit, functions: list[str]) -> str:
    binding = edit.binding
    subject = binding.label
    if binding.keyword == HEADER and edit.change == "edited":
        subject = f"the header of {binding.name}"
    headline = f"{subject} {edit.change}"
    if edit.old and edit.old.module != binding.module:
        headline += f" {'from' if edit.change == 'moved' else 'and moved from'} {edit.old.module}"
    if binding.keyword in ("oper", "param", "lincat") and functions:
        if len(functions) > _USERS_NAMED:
            return f"{headline}: {count(len(functions), 'function')} use it"
        return f"{headline}: {abridged(functions)} {'use' if functions[1:] else 'uses'} it"
    return headline
