"""What can be said of an edit that no sentence shows."""

from __future__ import annotations

import itertools
from collections.abc import Collection

from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.results import Effect
from pytest_grammar.gf.edits.comparison import Comparison, Compiled
from pytest_grammar.gf.source.bindings import HEADER, Binding
from pytest_grammar.gf.source.edits import SourceEdit, SourceEdits

_WORD_TYPES = frozenset({"Str", "Strs", "Tok"})
# What these say is not all in the rules that are compared.
_BEYOND_RULES = frozenset({"flags", "def", "data", "fun", "cat", "printname"})


def unshown_effect(
    edit: SourceEdit,
    edits: SourceEdits,
    reach: Collection[Compiled],
    comparison: Comparison | None,
    problem: str,
) -> tuple[Effect, str]:
    """The effect of the edit, and its reason. `problem` is why there is no comparison."""
    if comparison is None:
        return "unseen", f"no stored sentence shows it, and no others were tried: {problem}"
    is_whole_module = edit.binding.keyword == HEADER
    if differing := sorted(each for each in comparison.differing if is_whole_module or each in reach):
        verb = "compile" if differing[1:] else "compiles"
        return "unseen", f"{abridged(differing)} {verb} differently, but no tree that was tried shows it"
    if edit.change != "moved":
        if edit.binding.keyword in _BEYOND_RULES:
            return "unseen", "no sentence shows it"
        if edit.new and (edit.old or not reach) and is_in_a_paradigm(edit, edits):
            return "unseen", "untested: it changes no word of the grammar" if reach else "no function uses it"
    return (
        "none",
        "the grammar compiles to the same rules" if reach or is_whole_module else "no function uses it",
    )


def is_in_a_paradigm(edit: SourceEdit, edits: SourceEdits) -> bool:
    """Whether the edit may change other words than the grammar has."""
    binding = edit.binding
    is_type = [token.text for token in binding.tokens[:3]] in ([":", "Type", "="], [":", "PType", "="])
    return binding.keyword in ("oper", "param") and not is_type and any(map(_makes_words, edits.users(edit)))


def _makes_words(binding: Binding) -> bool:
    if binding.keyword != "oper":
        return False
    texts = [token.text for token in binding.tokens]
    takes_string = any(a in _WORD_TYPES and b in ("->", ")") for a, b in itertools.pairwise(texts))
    return takes_string or ":" not in texts or "Paradigms" in binding.module
