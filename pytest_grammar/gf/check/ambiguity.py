"""The test that no approved sentence has gained a tree, under the setting `ambiguity`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Change, GoldenUpdate, GoldenValue, Result
from pytest_grammar.gf.check.goldens import AMBIGUITY, OTHER_TREES, file_name
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.check.treebanks import Line
from pytest_grammar.gf.parsing.other_trees import MAX_PARSES, OtherTrees, other_trees
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree, names_in

_RECORDED = "recorded"
# In place of a list that would depend on the order in which the parser finds trees. No tree looks like it.
_MANY = f"({MAX_PARSES} or more)"
_TREES_SHOWN = 3


def run_ambiguity(case: Case, results: LanguageResults, treebank_lines: Iterable[Line]) -> Result:
    """The result of comparing each sentence's other trees with those approved. Raises GrammarError."""
    language, recorded = results.analysis.concrete.name, results.golden.other_trees
    found = other_trees(results.analysis, _trees(results, treebank_lines))
    ambiguous = {tree: others for tree, others in found.items() if others.trees or not others.is_complete}
    place, notes = Path(case.place.file).name, tuple(_notes(language, ambiguous))
    if recorded is None:
        stored = {tree: _value(others) for tree, others in ambiguous.items()}
        value: dict[str, GoldenValue] = {_RECORDED: "yes", **({OTHER_TREES: stored} if stored else {})}
        return Result(
            case,
            "failed",
            f"{place}  the other trees of {language}'s sentences are not yet approved",
            updates=(GoldenUpdate(file_name(language), (AMBIGUITY,), value),),
            unapproved=True,
            language=language,
            notes=notes,
        )
    changes, updates = [], []
    for tree in dict.fromkeys([*ambiguous, *recorded]):
        others, old = ambiguous.get(tree), recorded.get(tree, ())
        new = _value(others) if others else ()
        update = GoldenUpdate(file_name(language), (AMBIGUITY, OTHER_TREES, tree), new or None)
        if others and _MANY not in old and not set(new) <= set(old):
            changes.append(_change(results, tree, others, old, update))
        elif set(new) != set(old) and results.approving:
            updates.append(update)
    return Result(
        case,
        "failed" if changes else "passed",
        changes=tuple(changes),
        updates=tuple(updates),
        language=language,
        notes=notes,
        broken=bool(changes),
    )


def _trees(results: LanguageResults, treebank_lines: Iterable[Line]) -> list[Tree]:
    """The trees of the sentences, smallest first. One that is no longer valid fails a test of its own."""
    trees: dict[Tree, None] = {}
    for text in (*results.sentences(), *(line.text for line in treebank_lines)):
        with contextlib.suppress(BadTreeError):
            trees[results.analysis.forest.parse(text)] = None
    return sorted(trees, key=lambda tree: (tree.size, results.analysis.forest.show(tree)))


def _value(others: OtherTrees) -> tuple[str, ...]:
    return tuple(sorted(others.trees)) if others.is_complete else (_MANY,)


def _change(
    results: LanguageResults, tree: str, others: OtherTrees, old: tuple[str, ...], update: GoldenUpdate
) -> Change:
    gained = [each for each in others.trees if each not in old]
    lines = [f'"{others.trees[each]}" now also parses as {each}' for each in gained[:_TREES_SHOWN]]
    if not others.is_complete:
        lines.append(f"it now has {MAX_PARSES} parses or more")
    elif len(gained) > _TREES_SHOWN:
        lines.append(f"and as {count(len(gained) - _TREES_SHOWN, 'more tree')}")
    functions = results.analysis.grammar.abstract.functions
    named = names_in(" ".join([tree, *gained[:1]]))
    added = min(
        (name for name in named if name in functions and name not in results.golden.functions), default=None
    )
    new = (tree, *_value(others))
    return Change(tree, (tree, *old), new, added, explanation="\n".join(lines), updates=(update,))


def _notes(language: str, ambiguous: Mapping[str, OtherTrees]) -> Iterator[str]:
    if endless := sum(not others.is_complete for others in ambiguous.values()):
        yield (
            f"{language}: {count(endless, 'sentence has', 'sentences have')} {MAX_PARSES} parses or more, "
            "among which a new one is not seen"
        )
