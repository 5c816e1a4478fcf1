"""Makes a lexicon of an analyser, and claims only the completeness that it could establish."""

from __future__ import annotations

import dataclasses
import itertools
import re
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.grammar.tags import is_wordform
from pytest_grammar.cg.lexicon.fst.graph_facts import GraphFacts, graph_facts_of, shape_of
from pytest_grammar.cg.lexicon.fst.spelt_tags import spelt_tags
from pytest_grammar.cg.lexicon.fst.transducer import (
    COMPOUND_MARKS,
    HEAD,
    PART,
    Completeness,
    Transducer,
    fold,
    unmarked,
)
from pytest_grammar.cg.lexicon.lists import SECONDARY_TAGS, with_tokeniser_tags
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.lexicon.representatives import Representatives, TooManyWords
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.core.suite import OnProgress

# Of the words that show a lemma, or a combination of tags, so many are looked up.
MAX_EXAMPLES = 30_000

_STAGES = 4
# The stream format gives these signs a meaning, and its readers differ in where they leave them.
_UNSAFE_LEMMA = re.compile(r'^"[*@]|[#+<>\\]')


class _Coverage(NamedTuple):
    """How much of an analyser the chosen words stand for."""

    complete: Completeness
    has_classes: bool  # they hold a word of every ambiguity class, in place of every word
    caveats: list[str]  # why no more


def lexicon_of(
    path: Path, transducer: Transducer, word_classes: WordClasses, progress: OnProgress
) -> Lexicon:
    """The analyser's tags, their combinations and a word of each class, as far as the budgets reach."""

    def reached(stage: int) -> None:
        progress(f"reading {path.name}", stage, _STAGES)

    reached(1)
    lemmas = {fold(lemma[1:-1]) for lemma in word_classes.lemmas}
    tagged = graph_facts_of(transducer, lemmas, with_tags=True)
    untagged = tagged if tagged.is_complete else graph_facts_of(transducer, lemmas, with_tags=False)
    reached(2)
    words = Representatives(transducer, word_classes)
    coverage = _choose_words(words, tagged, untagged)
    reached(3)
    combinations = sorted({_tags(shape) for shape in tagged.shapes}) if coverage.complete != "tags" else []
    shapes = {shape_of(output) for output in transducer.outputs if "<" in output}
    tags = {tag for shape in shapes for part in shape.split("+") for tag in _tags(part)}
    spelt = spelt_tags(transducer) - tags
    entries = words.entries()
    heads, parts = words.marked(HEAD), words.marked(PART)
    if word_classes.sees_parts:
        entries += word_classes.reduce(words.compounds(heads, parts))
    reached(4)
    lemma = _lemma_like_a_wordform(entries)
    if lemma and coverage.complete in ("entries", "readings"):
        caveat = f"CG-3 takes the lemma {lemma} for a wordform"
        coverage, combinations = _Coverage("tags", False, [*coverage.caveats, caveat]), []
    description = _description(coverage, len(words.listed), len(combinations), len(tags), bool(entries))
    lexicon = Lexicon(
        path,
        coverage.complete,
        f"{path.name}: {description}",
        frozenset(with_tokeniser_tags(tags | spelt) if transducer.has_plus_tags else tags),
        tuple(combinations),
        entries,
        tuple(entry.readings[0] for entry in heads),
        tuple(entry.readings[0] for entry in parts),
        _extra_tags(transducer),
        has_open_compounds=words.has_open_compounds,
        spelt_tags=frozenset(spelt),
    )
    if transducer.guesses or transducer.max_completeness in ("nothing", "tags") or lemma:
        return lexicon
    if coverage.complete == "entries":
        lexicon = _with_named_lemmas(lexicon, words)
    return dataclasses.replace(
        _with_named_forms(lexicon, words), lemma_combinations=_by_lemma(word_classes, tagged, untagged)
    )


def _choose_words(words: Representatives, tagged: GraphFacts, untagged: GraphFacts) -> _Coverage:
    """Fills `words` from all the words, or else from the ambiguity classes, or else from a sample."""
    transducer = words.transducer
    complete, caveats = transducer.max_completeness, list(transducer.caveats)
    if not tagged.is_complete:
        caveats.append("too many combinations of tags to list")
        if complete != "nothing":
            complete = "tags"
    wanted = [form[2:-2] for form in words.word_classes.forms] + _examples(tagged) + _examples(untagged)
    has_classes = False
    if complete == "entries":
        try:
            words.add_all(wanted)
        except TooManyWords as reason:
            has_classes = words.add_classes()
            # A compound's parts would have to stand for any lemma too.
            complete = "entries" if has_classes and not transducer.has_compounds else "readings"
            caveats.append(str(reason))
    if not words.listed:
        words.add_sample([*wanted, *itertools.islice(tagged.shapes.values(), MAX_EXAMPLES)], has_classes)
    return _Coverage(complete, has_classes, caveats)


def _lemma_like_a_wordform(entries: tuple[Entry, ...]) -> str | None:
    """A listed lemma such as <x>, whose tags cg-proc moves to another part of the reading."""
    readings = (each for entry in entries if not entry.is_open for each in (*entry.readings, *entry.as_part))
    return next(filter(is_wordform, (part.tags[0] for each in readings for part in each.levels())), None)


def _description(coverage: _Coverage, words: int, combinations: int, tags: int, has_entries: bool) -> str:
    sample = "a word of every ambiguity class" if coverage.has_classes else "a sample of words"
    counted = {
        "entries": sample if coverage.has_classes else f"all {words:,} words and their readings",
        "readings": f"all {combinations:,} combinations of tags, and {sample}",
        "tags": f"all {tags:,} tags" + (", and a sample of words" if has_entries else ""),
        "nothing": "a sample of words, as examples only; it proves no rule dead",
    }[coverage.complete]
    return f"{counted} ({'; '.join(coverage.caveats)})" if coverage.caveats else counted


def _extra_tags(transducer: Transducer) -> tuple[str, ...]:
    # Without -e, lt-proc prints the compound marks as tags.
    used = [mark for mark in (HEAD, PART) if any(mark in each for each in transducer.outputs)]
    marks = (*used, *(other for other, mark in COMPOUND_MARKS.items() if mark in used))
    extra = (*(mark[1:-1] for mark in marks), *sorted(transducer.driver_tags))
    return SECONDARY_TAGS + extra if transducer.has_plus_tags else extra


def _with_named_forms(lexicon: Lexicon, words: Representatives) -> Lexicon:
    """The lexicon with entries for the wordforms that the grammar names, in every letter case."""
    named = words.word_classes.forms
    found = {form: words.in_every_case(form[2:-2]) for form in named}
    entries = (entry for each in found.values() for entry in each or ())
    return dataclasses.replace(
        lexicon,
        entries=tuple(dict.fromkeys((*lexicon.entries, *entries))),
        forms_known=frozenset(form for form in named if words.knows(form[2:-2])),
        listed_forms=frozenset(form.casefold() for form in named if found[form] is not None),
    )


def _with_named_lemmas(lexicon: Lexicon, words: Representatives) -> Lexicon:
    """The lexicon with every word of the lemmas that the grammar names.

    Or else each would be a lemma that any open class might have.
    """
    named = [lemma for lemma in words.word_classes.lemmas if not _UNSAFE_LEMMA.search(lemma)]
    found = words.with_lemmas({fold(lemma[1:-1]) for lemma in named})
    more = words.word_classes.reduce(itertools.chain.from_iterable(found.values()))
    return dataclasses.replace(
        lexicon,
        entries=(*lexicon.entries, *more),
        listed_lemmas=frozenset(lemma.casefold() for lemma in named if fold(lemma[1:-1]) in found),
    )


def _by_lemma(
    word_classes: WordClasses, tagged: GraphFacts, untagged: GraphFacts
) -> dict[str, frozenset[tuple[str, ...]]]:
    """The combinations of tags of each lemma that the grammar names, where they are certain.

    Where the combinations are endless, it can still be certain that a lemma has none.
    """
    return {
        lemma.casefold(): frozenset(map(_tags, tagged.shapes_of_lemmas.get(fold(lemma[1:-1]), ())))
        for lemma in word_classes.lemmas
        if not _UNSAFE_LEMMA.search(lemma)
        and (tagged.is_complete or (untagged.is_complete and fold(lemma[1:-1]) not in untagged.lemmas))
    }


def _examples(found: GraphFacts) -> list[str]:
    """The first of each lemma's forms, then the second of each, and so on."""
    layers = itertools.zip_longest(*found.lemmas.values())
    return list(itertools.islice(filter(None, itertools.chain.from_iterable(layers)), MAX_EXAMPLES))


def _tags(shape: str) -> tuple[str, ...]:
    return parse_reading(unmarked(shape), False).tags[1:]
