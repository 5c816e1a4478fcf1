"""Makes a lexicon of an analyser, which claims to be as complete as what could be had of it exactly."""

from __future__ import annotations

import dataclasses
import itertools
import re
from pathlib import Path

from pytest_grammar.cg.lexicon.fst.graph_facts import GraphFacts, graph_facts_of
from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART, TAG, Completeness, Transducer, fold, unmarked
from pytest_grammar.cg.lexicon.lists import SECONDARY_TAGS, with_tokeniser_tags
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.representatives import Representatives, TooMany
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.core.suite import OnProgress

MAX_EXAMPLES = 30_000

_STAGES = 4
# The stream format gives these signs a meaning, and its readers differ in where they leave them.
_UNSAFE_LEMMA = re.compile(r'^"[*@]|[#+<>\\]')


def lexicon_of(
    path: Path, transducer: Transducer, distinctions: WordClasses, progress: OnProgress
) -> Lexicon:
    def reached(stage: int) -> None:
        progress(f"reading {path.name}", stage, _STAGES)

    reached(1)
    lemmas = {fold(lemma[1:-1]) for lemma in distinctions.lemmas}
    tagged = graph_facts_of(transducer, lemmas, with_tags=True)
    untagged = tagged if tagged.is_complete else graph_facts_of(transducer, lemmas, with_tags=False)
    reached(2)
    words = Representatives(transducer, distinctions)
    complete: Completeness = transducer.ceiling
    if complete != "nothing" and not tagged.is_complete:
        complete = "tags"
    caveats = transducer.caveats + ([] if tagged.is_complete else ["too many combinations of tags to list"])
    asked = [form[2:-2] for form in distinctions.forms] + _examples(tagged) + _examples(untagged)
    has_classes = False
    if complete == "entries":
        try:
            words.add_all(asked)
        except TooMany as reason:
            has_classes = words.add_classes()
            # A compound's parts would have to stand for any lemma too.
            complete = "entries" if has_classes and not transducer.has_compounds else "readings"
            caveats.append(str(reason))
    if not words.listed:
        words.add_sample([*asked, *itertools.islice(tagged.shapes.values(), MAX_EXAMPLES)], has_classes)
    reached(3)
    combinations = sorted({_tags(shape) for shape in tagged.shapes}) if complete != "tags" else []
    tags = {
        tag for output in transducer.outputs if "<" in output for tag in _tags("".join(TAG.findall(output)))
    }
    entries = words.entries()
    heads, parts = words.marked(HEAD), words.marked(PART)
    if distinctions.sees_parts:
        entries += distinctions.reduce(words.compounds(heads, parts))
    reached(4)
    sample = "a word of every ambiguity class" if has_classes else "a sample of words"
    counted = {
        "entries": sample if has_classes else f"all {len(words.listed):,} words and their readings",
        "readings": f"all {len(combinations):,} combinations of tags, and {sample}",
        "tags": f"all {len(tags):,} tags" + (", and a sample of words" if entries else ""),
        "nothing": "a sample of words, as examples only; it proves no rule dead",
    }[complete]
    # Without -e, lt-proc prints the compound marks as tags.
    marks = tuple(mark[1:-1] for mark in (HEAD, PART) if any(mark in each for each in transducer.outputs))
    lexicon = Lexicon(
        path,
        complete,
        f"{path.name}: {counted}" + (f" ({'; '.join(caveats)})" if caveats else ""),
        frozenset(with_tokeniser_tags(tags) if transducer.has_plus_tags else tags),
        tuple(combinations),
        entries,
        tuple(entry.readings[0] for entry in heads),
        tuple(entry.readings[0] for entry in parts),
        SECONDARY_TAGS * transducer.has_plus_tags + marks,
    )
    if transducer.guesses or transducer.ceiling in ("nothing", "tags"):
        return lexicon
    if complete == "entries":
        lexicon = _with_named_lemmas(lexicon, words)
    return dataclasses.replace(
        _with_named_forms(lexicon, words), lemma_combinations=_by_lemma(distinctions, tagged, untagged)
    )


def _with_named_forms(lexicon: Lexicon, words: Representatives) -> Lexicon:
    named = words.distinctions.forms
    found = {form: words.in_every_case(form[2:-2]) for form in named}
    entries = (entry for each in found.values() for entry in each or ())
    return dataclasses.replace(
        lexicon,
        entries=tuple(dict.fromkeys((*lexicon.entries, *entries))),
        forms_known=frozenset(form for form in named if words.knows(form[2:-2])),
        listed_forms=frozenset(form.casefold() for form in named if found[form] is not None),
    )


def _with_named_lemmas(lexicon: Lexicon, words: Representatives) -> Lexicon:
    """Or else each would be a lemma that any open class might have."""
    named = [lemma for lemma in words.distinctions.lemmas if not _UNSAFE_LEMMA.search(lemma)]
    found = words.with_lemmas({fold(lemma[1:-1]) for lemma in named})
    more = words.distinctions.reduce(itertools.chain.from_iterable(found.values()))
    return dataclasses.replace(
        lexicon,
        entries=(*lexicon.entries, *more),
        listed_lemmas=frozenset(lemma.casefold() for lemma in named if fold(lemma[1:-1]) in found),
    )


def _by_lemma(
    distinctions: WordClasses, tagged: GraphFacts, untagged: GraphFacts
) -> dict[str, frozenset[tuple[str, ...]]]:
    """Where the combinations are endless, it can still be certain that a lemma has none."""
    return {
        lemma.casefold(): frozenset(map(_tags, tagged.shapes_of_lemmas.get(fold(lemma[1:-1]), ())))
        for lemma in distinctions.lemmas
        if not _UNSAFE_LEMMA.search(lemma)
        and (tagged.is_complete or (untagged.is_complete and fold(lemma[1:-1]) not in untagged.lemmas))
    }


def _examples(found: GraphFacts) -> list[str]:
    """The first of each lemma's forms, then the second of each, and so on."""
    layers = itertools.zip_longest(*found.lemmas.values())
    return list(itertools.islice(filter(None, itertools.chain.from_iterable(layers)), MAX_EXAMPLES))


def _tags(shape: str) -> tuple[str, ...]:
    return parse_reading(unmarked(shape), False).tags[1:]
