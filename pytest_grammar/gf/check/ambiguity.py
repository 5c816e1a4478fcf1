"""The test that no approved sentence has gained a tree, under the setting `ambiguity`."""

from __future__ import annotations

import contextlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

from pytest_grammar.core.phrases import count
from pytest_grammar.core.results import Case, Change, GoldenUpdate, GoldenValue, Result
from pytest_grammar.gf.check.goldens import AMBIGUITY, OTHER_TREES, file_name
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.check.treebanks import Line
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.parsing.other_trees import MAX_PARSES, OtherTrees, other_trees
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.trees import BadTreeError, Tree, names_in

_RECORDED = "recorded"
# In place of a list that would depend on the order in which the parser finds trees. No tree looks like it.
_MANY = f"({MAX_PARSES} or more)"
_TREES_SHOWN = 3


def run_ambiguity(case: Case, results: LanguageResults, treebank_lines: Iterable[Line]) -> Result:
    """The result of comparing each sentence's other trees with those approved. Raises GrammarError."""
    language, recorded = results.analysis.concrete.name, results.golden.other_trees
    ambiguous = _ambiguous(results.analysis, [*results.sentences(), *(line.text for line in treebank_lines)])
    place = Path(case.place.file).name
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
            notes=tuple(_notes(language, ambiguous)),
        )
    return _compared(case, results, ambiguous, recorded, results.golden.functions)


def run_ambiguity_at_base(
    case: Case, results: LanguageResults, treebank_lines: Iterable[Line], old: Grammar | None
) -> Result:
    """The result of comparing with an old grammar's other trees. None is a grammar that has not changed."""
    language = results.analysis.concrete.name
    if old is None or language not in old.languages:
        return Result(case, "passed", language=language)
    settings = results.analysis.settings
    if settings.start_category not in old.abstract.categories:
        settings = replace(settings, start_category=None)
    before = Analysis(old, language, settings)
    probes = chain.from_iterable(plan(before, {}, before.concrete.productions_of).probes.values())
    texts = [before.forest.show(probe.tree) for probe in probes if probe.field is None]
    texts += [line.text for line in treebank_lines]
    shared = [before.forest.show(tree) for tree in _trees(before, texts)]
    recorded = {tree: _value(others) for tree, others in _ambiguous(before, shared).items()}
    result = _compared(case, results, _ambiguous(results.analysis, shared), recorded, old.abstract.functions)
    return replace(result, changes=tuple(replace(each, updates=()) for each in result.changes), updates=())


def _compared(
    case: Case,
    results: LanguageResults,
    ambiguous: Mapping[str, OtherTrees],
    recorded: Mapping[str, tuple[str, ...]],
    old_functions: Collection[str],
) -> Result:
    language = results.analysis.concrete.name
    added = results.analysis.grammar.abstract.functions.keys() - old_functions
    changes, updates = [], []
    for tree in dict.fromkeys([*ambiguous, *recorded]):
        others, old = ambiguous.get(tree), recorded.get(tree, ())
        new = _value(others) if others else ()
        update = GoldenUpdate(file_name(language), (AMBIGUITY, OTHER_TREES, tree), new or None)
        if others and _MANY not in old and not set(new) <= set(old):
            changes.append(_change(added, tree, others, old, update))
        elif set(new) != set(old) and results.approving:
            updates.append(update)
    return Result(
        case,
        "failed" if changes else "passed",
        changes=tuple(changes),
        updates=tuple(updates),
        language=language,
        notes=tuple(_notes(language, ambiguous)),
        broken=bool(changes),
    )


def _ambiguous(analysis: Analysis, texts: Iterable[str]) -> dict[str, OtherTrees]:
    """The other trees of those written trees that have some."""
    found = other_trees(analysis, _trees(analysis, texts))
    return {tree: others for tree, others in found.items() if others.trees or not others.is_complete}


def _trees(analysis: Analysis, texts: Iterable[str]) -> list[Tree]:
    """The trees of the sentences, smallest first. One that is no longer valid fails a test of its own."""
    trees: dict[Tree, None] = {}
    for text in texts:
        with contextlib.suppress(BadTreeError):
            trees[analysis.forest.parse(text)] = None
    return sorted(trees, key=lambda tree: (tree.size, analysis.forest.show(tree)))


def _value(others: OtherTrees) -> tuple[str, ...]:
    return tuple(sorted(others.trees)) if others.is_complete else (_MANY,)


def _change(
    added: set[str], tree: str, others: OtherTrees, old: tuple[str, ...], update: GoldenUpdate
) -> Change:
    gained = [each for each in others.trees if each not in old]
    lines = [f'"{others.trees[each]}" now also parses as {each}' for each in gained[:_TREES_SHOWN]]
    if not others.is_complete:
        lines.append(f"it now has {MAX_PARSES} parses or more")
    elif len(gained) > _TREES_SHOWN:
        lines.append(f"and as {count(len(gained) - _TREES_SHOWN, 'more tree')}")
    cause = min(added & names_in(" ".join([tree, *gained[:1]])), default=None)
    new = (tree, *_value(others))
    return Change(tree, (tree, *old), new, cause, explanation="\n".join(lines), updates=(update,))


def _notes(language: str, ambiguous: Mapping[str, OtherTrees]) -> Iterator[str]:
    if endless := sum(not others.is_complete for others in ambiguous.values()):
        yield (
            f"{language}: {count(endless, 'sentence has', 'sentences have')} {MAX_PARSES} parses or more, "
            "among which a new one is not seen"
        )
