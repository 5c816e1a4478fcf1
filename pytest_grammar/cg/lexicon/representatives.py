"""Chooses the words that stand for an analyser: one of each class if they can be listed, else a sample."""

from __future__ import annotations

import contextlib
import functools
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator

from pytest_grammar.cg.lexicon.fst.ambiguity_classes import ambiguous_words
from pytest_grammar.cg.lexicon.fst.expansion import (
    CLASS_SIZES,
    MAX_ANALYSES,
    Expansion,
    OpenWords,
    sample_forms,
)
from pytest_grammar.cg.lexicon.fst.lemma_forms import unlisted_forms
from pytest_grammar.cg.lexicon.fst.transducer import (
    HEAD,
    PART,
    Overflow,
    Transducer,
    fold,
    lower,
    unmarked,
    upper,
    whole_words,
)
from pytest_grammar.cg.lexicon.model import Entry
from pytest_grammar.cg.lexicon.word_classes import WordClasses
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.cg.streams.cg_format import Reading

# About 15 s of matching the grammar's patterns against forms.
MAX_PATTERN_TESTS = 3_000_000
# About 5 s of looking words up, when there are too many to list.
SAMPLE_WALKS = 30_000
MAX_LOOK_UP_STEPS = 5_000_000
OPEN_SAMPLE_WALKS = 1000
# Compounds are there to fire rules on sub-readings, for which a few of each kind do.
MAX_COMPOUNDS = 2000
# One listed word in so many is tried, to estimate the cost of matching them all.
_COST_STRIDE = 100
# A sample that only adds to a word of each ambiguity class is this many times smaller.
_SUPPLEMENT_DIVISOR = 5
# Shorter words make poor examples of a compound's parts.
_MIN_PART_CHARACTERS = 3


class TooManyWords(Exception):
    """Raised when the words cannot all be listed. Its message says why."""


def _preference(form: str) -> tuple[bool, bool, int, str]:
    """A sort key that puts ordinary short words first."""
    return not form.isalpha(), not form.islower(), len(form), form


def _part_preference(form: str) -> tuple[bool, bool, int]:
    """A sort key for the parts of compounds, which puts short words in small letters first."""
    return len(form) < _MIN_PART_CHARACTERS, not form.islower(), len(form)


def _odd_letters(letters: Iterable[str]) -> set[str]:
    """What letters such as ß and ı fold to. Their capitals do not read back as them in every analyser."""
    odd = {
        letter
        for letter in letters
        if fold(letter) != lower(letter) or letter not in (lower(letter), upper(lower(letter)))
    }
    return {letter.casefold() for letter in odd} | ({"i"} if "ı" in odd else set())


def _respelt(forms: Iterable[str]) -> list[list[str]]:
    """The groups of forms that differ only in case, and that no one spelling in capitals stands for."""
    groups = defaultdict(list)
    for form in sorted(forms):
        groups[fold(form)].append(form)
    return [group for group in groups.values() if len(set(map(upper, group))) > 1]


class Representatives:
    """The words chosen from one analyser for one grammar.

    Fill it with `add_all`, or failing that with `add_classes` and `add_sample`; then read `entries`.
    """

    def __init__(self, transducer: Transducer, word_classes: WordClasses) -> None:
        self.transducer = transducer
        self.word_classes = word_classes
        self.analyses: dict[str, Collection[str]] = {}  # of the chosen forms
        self.open_forms: set[str] = set()  # the chosen forms that stand for any form and lemma
        self.listed: dict[str, list[str]] = {}  # every listed word, once `add_all` has succeeded
        self._respelt: dict[str, list[str]] = {}  # by folded form, the analyses of such as İş and iş
        self._listed_by: Expansion | None = None
        self.last_step = 2 * MAX_LOOK_UP_STEPS  # of the transducer's, after which look-ups stop
        self._expansion = functools.cache(functools.partial(Expansion, transducer))

    def add_all(self, wanted_forms: list[str]) -> None:
        """Lists every word and chooses one of each class, and the open ones among `wanted_forms`.

        Raises TooManyWords.
        """
        expansions = (self._expansion(size) for size in CLASS_SIZES)
        expansion = next((each for each in expansions if not each.is_huge), None)
        if expansion is None:
            raise TooManyWords(f"more than {MAX_ANALYSES:,} analyses, too many to list")
        listed = expansion.listed()
        sampled = itertools.islice(listed, 0, None, _COST_STRIDE)
        if _COST_STRIDE * sum(map(self.word_classes.cost, sampled)) > MAX_PATTERN_TESTS:
            raise TooManyWords("too many words to match against each of the grammar's patterns")
        try:
            self._add_listed(listed, OpenWords(expansion), wanted_forms)
            self._listed_by = expansion
        except Overflow:
            self.analyses.clear()
            self.open_forms.clear()
            raise TooManyWords("its loops give too many kinds of word to list") from None

    def _add_listed(
        self, listed: dict[str, list[str]], open_words: OpenWords, wanted_forms: list[str]
    ) -> None:
        """Chooses among the listed words, and adds examples of the open ones.

        In capitals, a word gets the readings of all its spellings, and of expressions that fit them.
        """

        def with_capitals(form: str) -> tuple[str, str, str]:
            return form, upper(form[0]) + form[1:], upper(form)

        def open_kind(form: str) -> Hashable:
            if not (kind := open_words.kind(upper(form))):
                return None
            # An expression copies the form into the lemma.
            lemma = self.word_classes.text_class(f'"{form}"')
            return lemma, kind, open_words.kind(form), open_words.kind(upper(form[0]) + form[1:])

        folded = list(map(fold, listed))
        spellings = Counter(folded)
        unsure: set[str] = set()
        alike: dict[Hashable, list[str]] = defaultdict(list)
        for (form, analyses), key in zip(listed.items(), folded, strict=True):
            if spellings[key] > 1:
                unsure.add(form)
            else:
                alike[self.word_classes.rough_class(form, analyses), open_kind(form)].append(form)
        for forms in _respelt(unsure):
            self._respelt[fold(forms[0])] = [each for form in forms for each in listed[form]]
        best = (min(forms, key=_preference) for forms in alike.values())
        self.analyses = {form: listed[form] for form in best}
        kept = {entry.form[2:-2] for entry in self.entries(also=lambda quoted: open_kind(quoted[2:-2]))}
        unsure.update(form for form in kept if open_words.kind(upper(form)))
        self.listed = listed
        self.analyses = {form: listed[form] for form in kept}
        examples = [*open_words.examples.values(), *open_words.samples(OPEN_SAMPLE_WALKS), *wanted_forms]
        self.open_forms = {form for form in examples if form not in listed and open_words.kind(form)}
        for form in sorted(self.open_forms.union(*map(with_capitals, unsure))):
            self._look_up(form)

    def add_classes(self) -> bool:
        """Chooses a word of each ambiguity class, and returns whether none is missing.

        Each such word stands for any form and lemma.
        """
        self.last_step = self.transducer.steps + MAX_LOOK_UP_STEPS
        expansion = self._expansion(CLASS_SIZES[0])
        examples: set[str] = set()
        try:
            open_words = OpenWords(expansion)
            for capitals in itertools.chain(
                open_words.examples.values(), ambiguous_words(expansion, open_words)
            ):
                small = "".join(map(lower, capitals))
                for form in dict.fromkeys((small, capitals[0] + small[1:], capitals)):
                    self._look_up(form)
                examples.add(capitals)
        except Overflow:
            return False
        self.open_forms = examples
        return True

    def _look_up(self, form: str) -> None:
        if self.transducer.steps > self.last_step:
            raise Overflow
        self.analyses[form] = self.transducer.look_up(form)

    def add_sample(self, wanted_forms: list[str], is_supplement: bool) -> None:
        """Chooses the `wanted_forms`, and then the words on random walks, until the budget is spent."""
        self.last_step, tests = self.transducer.steps + MAX_LOOK_UP_STEPS, 0.0
        walks = SAMPLE_WALKS // _SUPPLEMENT_DIVISOR if is_supplement else SAMPLE_WALKS
        for form in itertools.chain(wanted_forms, sample_forms(self.transducer, walks)):
            if form and form not in self.analyses and form.isprintable():
                with contextlib.suppress(Overflow):
                    self._look_up(form)
                tests += self.word_classes.cost(form)
            if self.transducer.steps > self.last_step or tests > MAX_PATTERN_TESTS:
                break

    def knows(self, form: str) -> bool:
        """Whether the form may have an analysis in some letter case, perhaps as a compound."""
        try:
            capitals = upper(form)
            return bool(self.transducer.look_up(capitals) or self._compound(capitals))
        except Overflow:
            return True

    def in_every_case(self, form: str) -> list[Entry] | None:
        """Entries with all the readings that the form gets in any letter case. None if it may get others."""
        folded, capitals = form.casefold(), upper(form)
        odd_letters = (*self._odd_letters, *_odd_letters(form))
        if any(letter in folded for letter in odd_letters):
            return None
        try:
            # Only a word with no analysis is tried as a compound, and small letters have the fewest.
            if not whole_words(self.transducer.look_up(folded)) and self._compound(capitals):
                return None
            found = {each: self.transducer.look_up(each) for each in (form, capitals)}
        except Overflow:
            return None
        entries = [self._entry(each, analyses) for each, analyses in found.items() if analyses]
        return entries if all(entry.readings for entry in entries) else None

    def with_lemmas(self, lemmas: Collection[str]) -> dict[str, list[Entry]]:
        """For each of the folded lemmas whose words can all be had, the entries of its unlisted words."""
        forms = unlisted_forms(self.transducer, lemmas, self._listed_by)
        last_step = self.transducer.steps + MAX_LOOK_UP_STEPS
        found = {}
        for lemma in sorted(forms, key=lambda lemma: (len(forms[lemma]), lemma)):
            if self.transducer.steps > last_step:
                break
            words = [self.in_every_case(form) for form in forms[lemma]]
            if None not in words:
                found[lemma] = [entry for each in words for entry in each or ()]
        return found

    @functools.cached_property
    def _odd_letters(self) -> set[str]:
        return _odd_letters(self.transducer.alphabet)

    def entries(self, also: Callable[[str], Hashable] = bool) -> tuple[Entry, ...]:
        """The chosen words, one of each class. What `also` makes of a form divides the classes further."""
        entries = (
            self._entry(form, self.analyses[form], form in self.open_forms)
            for form in sorted(sorted(self.analyses, key=_preference), key=self._is_marked)
        )
        return self.word_classes.reduce(
            (entry for entry in entries if entry.readings or entry.as_part), also=also
        )

    def _entry(self, form: str, analyses: Collection[str], is_open: bool = False) -> Entry:
        others = [*(each for each in analyses if PART in each), *self._respelt.get(fold(form), ())]
        as_part = self._readings(sorted(set(map(unmarked, others))))
        return Entry(f'"<{form}>"', self._readings(whole_words(analyses)), is_open, as_part)

    def _is_marked(self, form: str) -> bool:
        """Whether the word has a compound mark.

        Other words are better examples: lt-proc gives them the same readings with and without -e.
        """
        return any(PART in each or HEAD in each for each in self.analyses[form])

    @property
    def has_open_compounds(self) -> bool:
        return any(self._is_marked(form) for form in self.open_forms if form in self.analyses)

    def marked(self, mark: str) -> tuple[Entry, ...]:
        """An entry for each class of reading that has this compound mark."""
        if not self.transducer.has_compounds:
            return ()
        words = itertools.chain(self.listed.items(), self.analyses.items())
        found = [(form, each) for form, analyses in words for each in analyses if mark in each]
        found.sort(key=lambda pair: (*_part_preference(pair[0]), pair))
        first: dict[Hashable, tuple[str, str]] = {}
        for form, analysis in found:
            first.setdefault(self.word_classes.rough_class("", [analysis]), (form, analysis))
        entries = [Entry(f'"<{form}>"', self._readings([unmarked(each)])) for form, each in first.values()]
        kept = set(map(id, self.word_classes.reduce_readings(entry.readings[0] for entry in entries)))
        return tuple(entry for entry in entries if id(entry.readings[0]) in kept)

    def compounds(self, heads: tuple[Entry, ...], parts: tuple[Entry, ...]) -> Iterator[Entry]:
        """Examples of compounds of two and three parts, as the analyser reads them."""
        pairs = itertools.chain(itertools.product(parts[:2], heads), itertools.product(parts[2:], heads[:2]))
        for part, head in itertools.islice(pairs, MAX_COMPOUNDS):
            stem = part.form[2:-2]
            for form in (stem + head.form[2:-2], 2 * stem + head.form[2:-2]):
                with contextlib.suppress(Overflow):
                    is_new = form.isalpha() and not whole_words(self.transducer.look_up(form))
                    if is_new and (analyses := self._compound(form)):
                        yield Entry(f'"<{form}>"', self._readings(analyses))

    def _compound(self, form: str) -> list[str]:
        return self.transducer.look_up_compound(form) if self.transducer.has_compounds else []

    def _readings(self, analyses: Iterable[str]) -> tuple[Reading, ...]:
        return tuple([parse_reading(analysis, self.word_classes.ltr) for analysis in analyses])
