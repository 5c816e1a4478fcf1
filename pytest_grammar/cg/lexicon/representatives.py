"""Reads an analyser once: all its words if they can be listed, else one of each class, else a sample."""

from __future__ import annotations

import contextlib
import itertools
import json
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.fst.ambiguity_classes import ambiguous_words
from pytest_grammar.cg.lexicon.fst.expansion import (
    CLASS_SIZES,
    MAX_ANALYSES,
    Expansion,
    OpenWords,
    sample_forms,
)
from pytest_grammar.cg.lexicon.fst.graph_facts import GraphFacts, graph_facts_of
from pytest_grammar.cg.lexicon.fst.listing import Listing
from pytest_grammar.cg.lexicon.fst.shapes import shape_of, tags_of
from pytest_grammar.cg.lexicon.fst.spelt_tags import spelt_tags
from pytest_grammar.cg.lexicon.fst.transducer import (
    COMPOUND_MARKS,
    HEAD,
    PART,
    Completeness,
    Overflow,
    Transducer,
    fold,
    in_usual_cases,
    lower,
)
from pytest_grammar.cg.lexicon.fst.word_graph import WordGraph, word_states
from pytest_grammar.cg.lexicon.lists import SECONDARY_TAGS
from pytest_grammar.cg.lexicon.stored.look_ups import transducer_data
from pytest_grammar.cg.lexicon.stored.packed import pack
from pytest_grammar.cg.lexicon.stored.pool import AnalysedWord, Chunk, Pool, chunks_of, is_marked
from pytest_grammar.cg.lexicon.stored.survey import Survey

# About 5 s of looking words up, when there are too many to list.
SAMPLE_WALKS = 30_000
MAX_LOOK_UP_STEPS = 5_000_000
# A sample only gives examples, and a search of the graph finds what it lacks.
SAMPLE_STEPS = 150_000
OPEN_SAMPLE_WALKS = 1000
# Of the words that show a combination of tags, so many are looked up.
MAX_EXAMPLES = 30_000
# With more combinations of tags, as in Turkic languages, looking for ambiguity classes only runs out.
MAX_SHAPES_FOR_CLASSES = 20_000
# A sample that only adds to a word of each ambiguity class is this many times smaller.
_SUPPLEMENT_DIVISOR = 5
STAGES = 4  # of reading, for the progress line


class TooManyWords(Exception):
    """Raised when the words cannot all be listed. Its message says why."""


def survey_of(
    transducer: Transducer, earlier: Iterable[Sequence[Any]], reached: Callable[[int], None]
) -> Survey:
    """All that can be read of the analyser within the budgets.

    `earlier` chunks, of any analyser, save work. `reached` is told of stages 1 to 3.
    """
    reached(1)
    words = _Representatives(transducer)
    expansion = words.expansion
    open_arcs, before_open = (expansion.open_arcs, expansion.before_open) if expansion else ((), ())
    states = word_states(transducer, open_arcs, before_open)
    facts = graph_facts_of(WordGraph(states), len(states))
    reached(2)
    words.choose(facts, earlier)
    reached(3)
    shapes = {shape_of(output) for output in transducer.outputs if "<" in output}
    tags = {tag for shape in shapes for part in shape.split("+") for tag in tags_of(part)}
    looked_up = words.looked_up()
    combinations = set(map(tags_of, facts.shapes)) if words.complete != "tags" else ()
    fields: dict[str, Any] = {
        "complete": words.complete,
        "has_classes": words.has_classes,
        "listed": words.listed_count,
        "caveats": words.caveats,
        "tags": sorted(tags),
        "spelt_tags": sorted(spelt_tags(transducer) - tags),
        "extra_tags": list(_extra_tags(transducer)),
        "combinations": sorted(map(list, combinations)),
        "has_plus_tags": transducer.has_plus_tags,
        "has_all_shapes": facts.is_complete,
        "knows_words": not transducer.guesses and transducer.max_completeness not in ("nothing", "tags"),
        "has_open_compounds": any(word.is_open and is_marked(word) for word in looked_up),
        "chunks": words.chunks,
        "looked_up": pack(looked_up),
        "transducer": transducer_data(transducer),
        "word_graph": pack(states),
    }
    return Survey(digest_of([json.dumps(fields)]), **fields)


def _extra_tags(transducer: Transducer) -> tuple[str, ...]:
    # Without -e, lt-proc prints the compound marks as tags.
    used = [mark for mark in (HEAD, PART) if any(mark in each for each in transducer.outputs)]
    marks = (*used, *(other for other, mark in COMPOUND_MARKS.items() if mark in used))
    extra = (*(mark[1:-1] for mark in marks), *sorted(transducer.driver_tags))
    return SECONDARY_TAGS + extra if transducer.has_plus_tags else extra


class _Representatives:
    """The words that stand for one analyser. Call `choose`, and then read `chunks` and `looked_up`."""

    def __init__(self, transducer: Transducer) -> None:
        self.transducer = transducer
        self.complete: Completeness = transducer.max_completeness
        self.caveats = list(transducer.caveats)
        self.has_classes = False
        self.listed_count = 0
        self.chunks: list[Chunk] = []  # if all the listed words could be had
        self._analyses: dict[str, Collection[str]] = {}  # of the forms that were looked up
        self._open_forms: set[str] = set()  # those that stand for any form and lemma
        self._respelt: dict[str, list[str]] = {}  # by folded form, the analyses of such as İş and iş
        self._last_step = 2 * MAX_LOOK_UP_STEPS  # of the transducer's, after which look-ups stop
        self._expansions: list[Expansion] = []
        for size in CLASS_SIZES if self.complete == "entries" else ():
            self._expansions.append(Expansion(transducer, size))
            if not self._expansions[-1].is_huge:
                break

    @property
    def expansion(self) -> Expansion | None:
        """The one whose words are few enough to list."""
        return next((each for each in self._expansions if not each.is_huge), None)

    def choose(self, facts: GraphFacts, earlier: Iterable[Sequence[Any]]) -> None:
        """Takes all the words, or else the ambiguity classes, or else a sample."""
        if not facts.is_complete:
            self.caveats.append("too many combinations of tags to list")
            if self.complete != "nothing":
                self.complete = "tags"
        if self.complete == "entries":
            try:
                self._add_all(earlier)
            except TooManyWords as reason:
                self.has_classes = len(facts.shapes) <= MAX_SHAPES_FOR_CLASSES and self._add_classes()
                # A compound's parts would have to stand for any lemma too.
                if not self.has_classes or self.transducer.has_compounds:
                    self.complete = "readings"
                self.caveats.append(str(reason))
        if not self.listed_count:
            self._add_sample(itertools.islice(facts.shapes.values(), MAX_EXAMPLES))

    def looked_up(self) -> list[AnalysedWord]:
        return [
            AnalysedWord(form, sorted(analyses), self._respelt.get(fold(form), ()), form in self._open_forms)
            for form, analyses in self._analyses.items()
            if analyses
        ]

    def _add_all(self, earlier: Iterable[Sequence[Any]]) -> None:
        """Lists every word. Raises TooManyWords."""
        if (expansion := self.expansion) is None:
            raise TooManyWords(f"more than {MAX_ANALYSES:,} analyses, too many to list")
        try:
            open_words = OpenWords(expansion)
            chunks = chunks_of(Listing(expansion), open_words, earlier)
            self._add_other_spellings(chunks, open_words)
        except Overflow:
            self._analyses.clear()
            self._open_forms.clear()
            raise TooManyWords("its loops give too many kinds of word to list") from None
        self.chunks, self.listed_count = chunks, sum(each.size + len(each.unsure) for each in chunks)

    def _add_other_spellings(self, chunks: list[Chunk], open_words: OpenWords) -> None:
        """Adds examples of the open words, and the listed ones that differ only in case.

        In capitals, a word gets the readings of all its spellings.
        """
        examples = [*open_words.examples.values(), *open_words.samples(OPEN_SAMPLE_WALKS)]
        are_open = itertools.compress(examples, open_words.kinds(examples))
        self._open_forms = set(itertools.filterfalse(Pool(chunks).has, are_open))
        self._respelt = {key: analyses for chunk in chunks for key, analyses in chunk.respelt.items()}
        unsure = (form for chunk in chunks for form in chunk.unsure)
        for form in sorted(self._open_forms.union(*map(in_usual_cases, unsure))):
            self._look_up(form)

    def _add_classes(self) -> bool:
        """Chooses a word of each ambiguity class, and returns whether none is missing.

        Each such word stands for any form and lemma.
        """
        self._last_step = self.transducer.steps + MAX_LOOK_UP_STEPS
        expansion = self._expansions[0]
        try:
            open_words = OpenWords(expansion)
            examples = sorted({*open_words.examples.values(), *ambiguous_words(expansion, open_words)})
            for form in examples:
                self._look_up(form)
            in_capitals, self._analyses = self._analyses, {}
            self._open_forms = {self._add_plainest(form, in_capitals[form]) for form in examples}
        except Overflow:
            return False
        return True

    def _add_plainest(self, capitals: str, analyses: Collection[str]) -> str:
        """Chooses the word's spellings up to the first that has all its analyses, and returns that one."""
        small = "".join(map(lower, capitals))
        for form in (small, capitals[0] + small[1:]):
            self._look_up(form)
            if self._analyses[form] == analyses:
                return form
        self._analyses[capitals] = analyses
        return capitals

    def _look_up(self, form: str) -> None:
        if self.transducer.steps > self._last_step:
            raise Overflow
        self._analyses[form] = self.transducer.look_up(form)

    def _add_sample(self, wanted_forms: Iterable[str]) -> None:
        """Chooses the `wanted_forms`, and then the words on random walks, until the budget is spent."""
        self._last_step = self.transducer.steps + SAMPLE_STEPS
        walks = SAMPLE_WALKS // _SUPPLEMENT_DIVISOR if self.has_classes else SAMPLE_WALKS
        for form in itertools.chain(wanted_forms, sample_forms(self.transducer, walks)):
            if form and form not in self._analyses and form.isprintable():
                with contextlib.suppress(Overflow):
                    self._look_up(form)
            if self.transducer.steps > self._last_step:
                break
