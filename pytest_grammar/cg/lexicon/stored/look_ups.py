"""The questions that are put to a stored analyser's graphs. Their answers are kept between runs."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.fst.lemma_forms import lemma_shapes, unlisted_forms
from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART, Arc, Overflow, Transducer
from pytest_grammar.cg.lexicon.fst.word_graph import WordGraph
from pytest_grammar.cg.lexicon.fst.word_search import WantedReading, WordSearch
from pytest_grammar.cg.lexicon.stored.packed import Packed, pack
from pytest_grammar.cg.lexicon.stored.pool import Pool, word_of
from pytest_grammar.cg.lexicon.stored.survey import Survey
from pytest_grammar.core.system.cache import recall, remember

T = TypeVar("T")

# Where combinations of tags are endless, a lemma's examples are what so many visits find.
EXAMPLE_VISITS = 1500


class LemmaFacts(NamedTuple):
    """What an analyser has of one lemma. None stands for "not known"."""

    shapes: list[str] | None
    examples: list[str]  # words that have it, other than listed ones
    unlisted: list[str] | None  # all of those


class LookUps:
    """Looks up forms and lemmas. An answer never depends on what was asked before."""

    def __init__(self, survey: Survey, folder: Path | None, name: str) -> None:
        """`folder` and `name` say where in the cache the answers are kept."""
        self.survey = survey
        self._place = folder, name, survey.digest
        self._is_dirty = False
        self.alphabet: list[str] = survey.transducer["alphabet"]

    def analyses(self, form: str) -> list[str] | None:
        """The form's analyses, with their compound marks; None when they are too many."""
        return self.kept(f"form {form}", lambda: self.look_up(form))

    def look_up(self, form: str) -> list[str] | None:
        """The same, for one of too many forms to keep their answers."""
        try:
            return sorted(self._transducer.look_up(form))
        except Overflow:
            return None

    def as_compound(self, form: str) -> list[str] | None:
        """The analyses that a word which has none gets as a compound; None when they are too many."""
        if not self.survey.transducer["has_compounds"]:
            return []
        found: list[str] | None = self._answer(
            f"compound {form}", lambda: self._transducer.look_up_compound(form)
        )
        return found

    def lemma(self, lemma: str) -> LemmaFacts:
        """The facts of a lemma, which is folded and has no quotes."""
        return LemmaFacts(*self._answer(f"lemma {lemma}", lambda: self._lemma_facts(lemma)))

    def with_lemma(self, lemma: str) -> list[int]:
        """The numbers of the words in the pool with this folded lemma."""
        return self.kept(f"listed {lemma}", lambda: self.pool.with_lemma(lemma))

    def marked_analyses(self, lemma: str) -> list[str]:
        """Those of their analyses that have a compound mark."""

        def work_out() -> list[str]:
            words = (word_of(*self.pool.row(number)) for number in self.with_lemma(lemma))
            return sorted({each for word in words for each in word.analyses if HEAD in each or PART in each})

        return self.kept(f"marked {lemma}", work_out)

    def kept(self, question: str, work_out: Callable[[], T]) -> T:
        """The answer, which must be JSON data and depend on nothing but the question and the analyser."""
        found: T = self._answer(question, work_out)
        return found

    @functools.cached_property
    def pool(self) -> Pool:
        return Pool(self.survey.chunks)

    def forms_with(self, readings: list[WantedReading]) -> list[str] | None:
        """Some forms that likely have all these readings. Empty if surely none has; None if not known."""
        question = f"search {digest_of([repr(readings)])}"
        found: list[str] | None = self._answer(question, lambda: self._search.forms_with(readings))
        return found

    @functools.cached_property
    def _search(self) -> WordSearch:
        return WordSearch(self._graph)

    def save(self) -> None:
        if self._is_dirty:
            remember(*self._place, self._answers)
            self._is_dirty = False

    def _lemma_facts(self, lemma: str) -> LemmaFacts:
        survey, graph, is_listed = self.survey, self._graph, bool(self.survey.listed)
        if survey.has_all_shapes:
            shapes, examples = lemma_shapes(graph, lemma, is_listed)
        else:
            untagged, examples = lemma_shapes(graph, lemma, is_listed, with_tags=False)
            shapes = [] if untagged == [] else None
            examples += lemma_shapes(graph, lemma, is_listed, visits=EXAMPLE_VISITS)[1]
        unlisted = unlisted_forms(graph, lemma, is_listed) if survey.complete == "entries" else None
        return LemmaFacts(shapes, examples, unlisted)

    def _answer(self, question: str, work_out: Callable[[], Any]) -> Any:
        if question not in self._answers:
            self._is_dirty = True
            try:
                self._answers[question] = work_out()
            except Overflow:
                self._answers[question] = None
        return self._answers[question]

    @functools.cached_property
    def _answers(self) -> dict[str, Any]:
        return recall(*self._place) or {}

    @functools.cached_property
    def _transducer(self) -> Transducer:
        return _StoredTransducer(self.survey.transducer)

    @functools.cached_property
    def _graph(self) -> WordGraph:
        return WordGraph(Packed(self.survey.word_graph))


def transducer_data(transducer: Transducer) -> dict[str, Any]:
    """What look-ups need of the transducer, as JSON."""
    return {
        "arcs": pack(transducer.arcs),
        "finals": list(transducer.finals.items()),
        "alphabet": sorted(transducer.alphabet),
        "has_compounds": transducer.has_compounds,
    }


class _StoredTransducer(Transducer):
    """A transducer for look-ups alone, which unpacks the states that they reach."""

    def __init__(self, data: dict[str, Any]) -> None:
        super().__init__(finals=dict(data["finals"]))
        self._packed = Packed(data["arcs"])

    def arcs_of(self, state: int) -> list[Arc]:
        found: list[Arc] = self._packed[state]
        return found
