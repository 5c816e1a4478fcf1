"""Makes a grammar's lexicon of a surveyed analyser, and claims only the completeness that is established."""

from __future__ import annotations

import dataclasses
import functools
import re
from collections.abc import Iterable
from pathlib import Path

from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.fst.shapes import tags_of
from pytest_grammar.cg.lexicon.fst.transducer import HEAD, PART, fold, lower, upper
from pytest_grammar.cg.lexicon.lists import with_tokeniser_tags
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.lexicon.stored.selection import Basic, Selection
from pytest_grammar.cg.lexicon.stored.survey import Survey

# The stream format gives these signs a meaning, and its readers differ in where they leave them.
_UNSAFE_LEMMA = re.compile(r'^"[*@]|[#+<>\\]')


def basic_lexicon(path: Path, words: Selection) -> Lexicon:
    """The analyser's tags, their combinations, and its basic entries. No name has gone into it."""
    basic = words.basic()
    survey = _within_limits(words.look_ups().survey, basic, words.division().is_exact)
    tags = {*survey.tags}
    return Lexicon(
        path,
        survey.complete,
        f"{path.name}: {_description(survey, bool(basic.entries))}",
        frozenset(with_tokeniser_tags(tags.union(survey.spelt_tags)) if survey.has_plus_tags else tags),
        tuple(map(tuple, survey.combinations)),
        basic.entries,
        tuple(entry.readings[0] for entry in basic.heads),
        tuple(entry.readings[0] for entry in basic.parts),
        tuple(survey.extra_tags),
        forms_known=frozenset() if survey.knows_words and not basic.odd_lemma else None,
        has_open_compounds=survey.has_open_compounds,
        spelt_tags=frozenset(survey.spelt_tags),
        is_ltr=words.word_classes.ltr,
        compound_examples=tuple(
            each.form for each in (*basic.parts[:1], *basic.heads[:1]) if basic.heads and basic.parts
        ),
        basis=digest_of([survey.digest, words.word_classes.patterns_digest]),
    )


def with_names(lexicon: Lexicon, words: Selection) -> Lexicon:
    """The basic lexicon, with what is certain of the lemmas and forms that the grammar names."""
    if lexicon.compound_parts or lexicon.compound_heads:
        lexicon = dataclasses.replace(
            lexicon,
            compound_heads=tuple(dict.fromkeys((*lexicon.compound_heads, *words.named_in_compounds(HEAD)))),
            compound_parts=tuple(dict.fromkeys((*lexicon.compound_parts, *words.named_in_compounds(PART)))),
        )
    if lexicon.forms_known is None:
        return lexicon
    look_ups, forms = words.look_ups(), words.word_classes.forms
    odd_letters = _odd_letters(look_ups.alphabet)

    def reads_back(text: str) -> bool:
        folded = text.casefold()
        return not any(letter in folded for letter in (*odd_letters, *_odd_letters(set(text))))

    def is_known(form: str) -> bool:
        """Whether it may have an analysis in some letter case, perhaps as a compound."""
        return look_ups.analyses(upper(form)) != [] or look_ups.as_compound(upper(form)) != []

    def is_listed(form: str) -> bool:
        return reads_back(form) and look_ups.kept(
            f"cases {form}", lambda: words.in_every_case(form) is not None
        )

    named = [each for each in words.word_classes.lemmas if not _UNSAFE_LEMMA.search(each)]
    facts = {each.casefold(): look_ups.lemma(fold(each[1:-1])) for each in named}
    # Without all its words, each would be a lemma that any open class might have.
    has_all = facts.items() if lexicon.complete == "entries" and words.division().is_exact else ()
    combination = functools.cache(tags_of)
    return dataclasses.replace(
        lexicon,
        forms_known=frozenset(form for form in forms if is_known(form[2:-2])),
        listed_forms=frozenset(form.casefold() for form in forms if is_listed(form[2:-2])),
        listed_lemmas=frozenset(
            lemma for lemma, own in has_all if own.unlisted is not None and reads_back(" ".join(own.unlisted))
        ),
        # Where the combinations are endless, it can still be certain that a lemma has none.
        lemma_combinations={
            lemma: frozenset(map(combination, own.shapes))
            for lemma, own in facts.items()
            if own.shapes is not None
        },
    )


class NamedEntries:
    """The `NamedWords` of an analyser's lexicon."""

    def __init__(self, lexicon: Lexicon, words: Selection) -> None:
        self.words_of = functools.cache(lambda name: words.named(name, lexicon))
        self.spare = functools.cache(words.spare)
        self._word_classes = words.word_classes

    def all(self) -> list[Entry]:
        names = (*self._word_classes.lemmas, *self._word_classes.forms)
        return [*(entry for name in names for entry in self.words_of(name)[0]), *self.spare()]


def _within_limits(survey: Survey, basic: Basic, is_exact: bool) -> Survey:
    """The survey, with no more completeness than the words that were selected from it have."""
    if not is_exact:
        caveats = [*survey.caveats, "too many words to match against each of the grammar's patterns"]
        survey = dataclasses.replace(survey, has_classes=True, caveats=caveats, has_open_compounds=True)
    if basic.odd_lemma and survey.complete in ("entries", "readings"):
        caveats = [*survey.caveats, f"CG-3 takes the lemma {basic.odd_lemma} for a wordform"]
        return dataclasses.replace(
            survey, complete="tags", has_classes=False, caveats=caveats, combinations=[]
        )
    if basic.has_overflown and survey.complete == "entries":
        caveats = [*survey.caveats, "its loops give too many kinds of word to list"]
        return dataclasses.replace(survey, complete="readings", caveats=caveats)
    return survey


def _odd_letters(letters: Iterable[str]) -> set[str]:
    """What letters such as ß and ı fold to. Their capitals do not read back as them in every analyser."""
    odd = {
        letter
        for letter in letters
        if fold(letter) != lower(letter) or letter not in (lower(letter), upper(lower(letter)))
    }
    return {letter.casefold() for letter in odd} | ({"i"} if "ı" in odd else set())


def _description(survey: Survey, has_entries: bool) -> str:
    sample = "a word of every ambiguity class" if survey.has_classes else "a sample of words"
    counted = {
        "entries": sample if survey.has_classes else f"all {survey.listed:,} words and their readings",
        "readings": f"all {len(survey.combinations):,} combinations of tags, and {sample}",
        "tags": f"all {len(survey.tags):,} tags" + (", and a sample of words" if has_entries else ""),
        "nothing": "a sample of words, as examples only; it proves no rule dead",
    }[survey.complete]
    return f"{counted} ({'; '.join(survey.caveats)})" if survey.caveats else counted
