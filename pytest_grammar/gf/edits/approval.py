"""Approve some edits of a language and not the others."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.results import Case, Change, GoldenUpdate, Place
from pytest_grammar.core.suite import no_progress
from pytest_grammar.gf.check import goldens
from pytest_grammar.gf.check.results import LanguageResults
from pytest_grammar.gf.edits.digests import DigestUpdates
from pytest_grammar.gf.edits.language import LanguageEdits
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.pgf.compile_errors import CompileError
from pytest_grammar.gf.settings import Settings
from pytest_grammar.gf.source.edits import SourceEdits
from pytest_grammar.gf.source.version import SourceVersion


def accept(language: LanguageEdits, keys: Collection[str], settings: Settings) -> list[GoldenUpdate]:
    """The updates that give the golden file of the approved sources plus these edits.

    Where that grammar cannot be had, a sentence that another edit changes too stays as it was approved.
    Raises GrammarError when the edits do not compile without another.
    """
    accepted, edits = language.records.keys() & set(keys), language.old.edits
    if not accepted or edits is None:
        return []
    name = language.results.analysis.concrete.name
    others = language.records.keys() - accepted
    version = edits.reverted(sorted(others)) if others else edits.new
    between = _compiled(language, edits, version, accepted, settings) if others else language.results
    digests = DigestUpdates(name, language.results.golden.sources, version)
    outputs = _outputs(language, between, accepted)
    return [*_restored(language, accepted), *digests.in_order(outputs), *digests.of_all_but(())]


def _compiled(
    language: LanguageEdits,
    edits: SourceEdits,
    version: SourceVersion,
    accepted: set[str],
    settings: Settings,
) -> LanguageResults | None:
    assert language.old.sources is not None
    try:
        grammar = language.old.sources.builder.compile(version)
    except CompileError:
        if language.old.problem:
            return None
        needed = abridged([edits.edits[key].binding.label for key in _needed(edits, accepted)])
        own = abridged([edits.edits[key].binding.label for key in sorted(accepted)])
        raise GrammarError(
            f"the approved sources do not compile with the edit of {own} alone; accept {needed} with it"
        ) from None
    except GrammarError:
        return None
    analysis = Analysis(grammar, language.results.analysis.concrete.name, settings)
    linearizer = Linearizer(Runtime(grammar), analysis.language)
    results = LanguageResults(analysis, linearizer, language.results.golden, False, no_progress)
    results.known_causes = lambda differences: [""] * len(differences)
    return results


def _needed(edits: SourceEdits, accepted: set[str]) -> list[str]:
    """The other edits that use the accepted ones or are used by them; failing that, all."""
    others = [key for key in edits.edits if key not in accepted]
    users = {key: {(b.module, b.label) for b in edits.users(edit)} for key, edit in edits.edits.items()}
    names = {edits.edits[key].binding.name for key in accepted}
    related = [
        other
        for other in others
        if edits.edits[other].binding.name in names
        or any(users[key] <= users[other] or users[other] <= users[key] for key in accepted)
    ]
    return related or others


def _restored(language: LanguageEdits, accepted: set[str]) -> Iterator[GoldenUpdate]:
    """Puts back the sentences of these edits, of which a test approved with them stores today's text."""
    for owner, found in language.results.rechecked.items():
        for old, new, _ in found.differences:
            if old.keys == new.keys and not accepted.isdisjoint(language.causes.get(new.subject, ())):
                yield GoldenUpdate(goldens.file_name(language.language), (*owner, *old.keys), old.value)


def _outputs(
    language: LanguageEdits, between: LanguageResults | None, accepted: set[str]
) -> Iterator[GoldenUpdate]:
    """The updates of what the accepted edits change: in `between`, or else in today's grammar."""
    assert language.attribution is not None

    def is_theirs_alone(change: Change) -> bool:
        keys = (
            language.altered.get(change.cause or "")
            if change.explanation
            else language.causes.get(change.subject)
        )
        return bool(keys) and accepted.issuperset(keys or ())

    further = (language.further_change(name, each) for name, own in language.further.items() for each in own)
    yield from (update for change in filter(is_theirs_alone, further) for update in change.updates)
    results = between or language.results
    unexplained = {each.new.subject for each in language.stored_differences} - {
        subject for subject, keys in language.causes.items() if keys
    }
    damaged = set()
    for (_, name), changes in results.changes.items():
        taken = [c for c in changes if (c.subject not in unexplained if between else is_theirs_alone(c))]
        yield from (update for change in taken for update in change.updates)
        if any(change.explanation for change in taken):
            damaged.add(name)
    untested = language.results.analysis.grammar.abstract.functions.keys() - language.functions.keys()
    for name in sorted(results.analysis.grammar.abstract.functions.keys() - untested):
        is_new = results.is_new(name)
        if accepted.intersection(language.attribution.of_function(name)) if is_new else name in damaged:
            yield from results.function(Case(name, "gf-function", Place("")), name).updates
