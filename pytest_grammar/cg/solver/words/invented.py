"""Makes up strings for a cohort of a model, or adds a clause that says that it found none."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from pytest_grammar.cg.grammar.tags import BEGIN, END, is_lemma, is_wordform
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers, case_variants
from pytest_grammar.cg.solver.words.constraints import CohortConstraints, Constraint, levels_required
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.streams.cg_format import Cohort, chain_readings

# How many samples of each pattern are joined with another's, to meet two patterns with one string.
JOINED_SAMPLES = 6
# And how many patterns are joined so, in every order.
JOINED_PATTERNS = 3
# Tried before giving up: lemmas for one reading, and choices of samples for the text after a cohort.
MAX_LEMMAS = 12
MAX_TEXTS = 50

_LINE_SAMPLE = re.compile(
    r'(?P<form>(?:"?<)?[^"]*>" ?)?(?P<lemma>"[^"]*"|"[^" ][^"]*$|[^"]*")?(?P<tags>.*)', re.DOTALL
)
_WRITABLE = re.compile(r'"(?:[^"\n\t]|"(?! ))*(?<![\\])"|[^\s"]\S*|"[^\s"]*"[^\s"]+')


class WordInventor:
    """Makes up wordforms, lemmas and tags that meet constraints.

    It tries likely strings only, so finding none proves nothing; `is_impossible` does.
    """

    def __init__(self, matchers: Matchers, allows: Callable[[str], bool] | None = None) -> None:
        self.matchers = matchers
        self.allows = allows or (lambda text: True)  # which plain tags may be used

    def realise(
        self,
        required: CohortConstraints,
        name: str,
        bases: Mapping[tuple[int, int], Sequence[str]] | None = None,
    ) -> Cohort | None:
        """A cohort that meets the constraints; None after adding a clause that excludes them.

        Such a clause may exclude too much for a proof. The word is called `name` where it can be. `bases`
        gives, by slot and sub-reading, tags to start from.
        """
        word, ends = required.word, required.word.sentence.circuit.holds(required.word.is_last)
        matchers = [
            c.matcher
            for constraints in required.readings.values()
            for c in constraints
            if c.value and c.matcher
        ]
        form = self.form(required.cohort, name, matchers)
        text = self.text(required.cohort)
        if form is None or text is None:
            conflict = smallest(
                required.cohort,
                lambda kept: self.form(kept, name, matchers) is None or self.text(kept) is None,
            )
            word.sentence.circuit.clause([-constraint.literal(word, 0) for constraint in conflict])
            return None
        readings = []
        for letter, (slot, constraints) in zip("abcdefghij", required.readings.items(), strict=False):
            levels = []
            stem = name + letter if len(required.readings) > 1 else name
            for level in levels_required(constraints):
                own = [
                    constraint
                    for constraint in constraints
                    if constraint.level == level and constraint.matcher
                ]
                default = stem + "s" * level
                base = bases[slot, level] if bases else ()
                invent = functools.partial(self.reading, ends=ends and not level, default=default, base=base)
                tags = invent(own, form)
                if tags is None:
                    self._exclude(required, own, form, invent, shrink=not base)
                    return None
                levels.append(tags)
            readings.append(chain_readings(levels))
        return Cohort(form, tuple(readings), text)

    def _exclude(
        self,
        required: CohortConstraints,
        constraints: list[Constraint],
        form: str,
        invent: Callable[[list[Constraint], str], object],
        shrink: bool,
    ) -> None:
        """Adds clauses against a reading for which `invent` finds no tags."""
        word = required.word
        conflict = smallest(constraints, lambda kept: invent(kept, form) is None) if shrink else constraints
        by_form = invent(conflict, '"<w>"') is not None
        forms = [constraint for constraint in required.cohort if constraint.value and by_form]
        for each in range(len(word.present)):
            word.sentence.circuit.clause([-constraint.literal(word, each) for constraint in conflict + forms])

    def form(
        self, constraints: Sequence[Constraint], name: str, others: Iterable[Matcher] = ()
    ) -> str | None:
        """A wordform that meets the constraints, or None. The `others` may suggest one."""
        wanted, refused = _sides(constraints, Carrier.FORM)
        hinted = (
            '"<' + found.removeprefix('"').removeprefix("<").rstrip()
            for matcher in others
            if matcher.carrier in (Carrier.LINE, Carrier.ANYWHERE)
            for sample in itertools.islice(matcher.samples(), 1)
            if (found := _line_parts(sample)[0])
        )
        candidates = itertools.chain(hinted, _candidates(wanted, '"<', '>"', name))
        return next((each for each in candidates if is_wordform(each) and _fits(each, wanted, refused)), None)

    def text(self, constraints: Sequence[Constraint]) -> str | None:
        """Text to follow the cohort that meets the constraints, or None. It is empty if none is needed."""
        wanted, refused = _sides(constraints, Carrier.TEXT)
        if not wanted:
            return ""
        for choice in itertools.islice(
            itertools.product(*(list(each.samples()) for each in wanted)), MAX_TEXTS
        ):
            for line in (" ".join(choice) + "\n", ":" + " ".join(choice) + "\n"):
                if (
                    line[0] not in '" \t\n'
                    and not line.startswith("<STREAMCMD")
                    and _fits(line, wanted, refused)
                ):
                    return line
        return None

    def reading(
        self, constraints: Sequence[Constraint], form: str, ends: bool, default: str, base: Sequence[str] = ()
    ) -> tuple[str, ...] | None:
        """A lemma and tags that meet the constraints, keeping those of `base`; None when none is found.

        The lemma is `default` where it can be. With `ends`, the cohort is last in its window.
        """
        draft = _ReadingDraft(self, constraints, form, base)
        draft.add_line_samples()
        draft.add_tags()
        draft.add_mapping_tag()
        ordered, loose = draft.in_order, draft.loose
        orders = [(*ordered, *loose), (*loose, *ordered)] if ordered else [tuple(loose)]
        for lemma in itertools.islice(draft.lemmas(default), MAX_LEMMAS):
            for tags in orders:
                if self.meets(constraints, form, (lemma, *tags), ends):
                    return (lemma, *tags)
        return None

    def meets(
        self, constraints: Sequence[Constraint], form: str, tags: Sequence[str], ends: bool = False
    ) -> bool:
        """Whether a reading with these tags meets the constraints. With `ends`, it is last in its window."""
        for _, matcher, value in constraints:
            if matcher is None:
                continue
            if matcher.carrier is Carrier.LINE:
                holds = matcher.matches(" ".join([form, *tags, END] if ends else [form, *tags]))
            elif matcher.is_one_tag:
                holds = matcher.tags[0].text in tags
            else:
                holds = any(self.matchers.accepts(matcher, tag) for tag in (form, *tags))
            if holds != value:
                return False
        return True


class _ReadingDraft:
    """The pieces of one made-up reading, gathered from samples of the matchers that must hold."""

    def __init__(
        self, inventor: WordInventor, constraints: Sequence[Constraint], form: str, base: Sequence[str]
    ) -> None:
        self._matchers = inventor.matchers
        self._allows = inventor.allows
        self._constraints = constraints
        self._form = form
        self._refused = [c.matcher for c in constraints if c.matcher and not c.value]
        self._given_lemmas = [tag for tag in base if is_lemma(tag)]
        self._lemma_parts: list[str] = []  # either quote may be missing
        self.in_order: list[str] = []  # the tags that a pattern on the whole line needs in this order
        self.loose = [tag for tag in base if not is_lemma(tag)]  # the tags that may stand anywhere

    def add_line_samples(self) -> None:
        """Meets the patterns on the reading's whole line, longest first."""
        for matcher in sorted(self._wanted(Carrier.LINE), key=lambda each: -len(each.tags[0].text)):
            if matcher.matches(" ".join([self._form, *self._lemma_parts[:1], *self.in_order, *self.loose])):
                continue
            samples = map(_line_parts, matcher.samples())
            usable = (parts for parts in samples if all(map(self._is_usable, parts[2])))
            _, lemma, tags = next(usable, ("", "", []))
            if lemma:
                self._lemma_parts.append(lemma)
                self.in_order = tags + self.in_order
            else:
                self.in_order += tags

    def add_tags(self) -> None:
        """Meets the matchers of single tags, those with the fewest choices first."""
        accepts = self._matchers.accepts
        for matcher in sorted(self._wanted(Carrier.TAG, Carrier.ANYWHERE), key=lambda each: len(each.tags)):
            if any(accepts(matcher, tag) for tag in (self._form, *self.in_order, *self.loose)):
                continue
            usable = (each for each in matcher.samples() if each and self._is_usable(each))
            found = next((each for each in usable if accepts(matcher, each)), None)
            quoted = next((each for each in matcher.samples() if '"' in each), "")
            if found and (matcher.is_finite or '"' not in found):
                self.loose.append(found)
            elif quoted and not _line_parts(quoted)[0]:
                self._lemma_parts.append(quoted)

    def add_mapping_tag(self) -> None:
        """Meets the matchers of mapping tags, of which a reading has only one."""
        wanted, prefix = self._wanted(Carrier.MAPPING), self._matchers.prefix
        if wanted and not any(tag[0] == prefix for tag in (*self.in_order, *self.loose)):
            options = _candidates(wanted, prefix, "", "x")
            self.loose += itertools.islice(
                (each for each in options if _fits(each, wanted, []) and self._is_usable(each)), 1
            )

    def lemmas(self, default: str) -> Iterator[str]:
        """The lemmas to try, likeliest first."""
        wanted = self._wanted(Carrier.LEMMA)
        whole = map(_quoted, self._lemma_parts)
        padded = (f'"x{part}' for part in self._lemma_parts if not part.startswith('"'))
        options = self._given_lemmas or itertools.chain(whole, padded, _candidates(wanted, '"', '"', default))
        return (
            each for each in options if is_lemma(each) and _fits(each, wanted, []) and self._is_usable(each)
        )

    def _wanted(self, *carriers: Carrier) -> list[Matcher]:
        return _sides(self._constraints, *carriers)[0]

    def _is_usable(self, text: str) -> bool:
        """Whether the text can be written in a stream, is allowed, and meets no matcher that must fail."""
        if not _WRITABLE.fullmatch(text) or text in (BEGIN, END):
            return False
        if any(self._matchers.accepts(each, text) for each in self._refused):
            return False
        return self._matchers.carrier_of(text) is not Carrier.TAG or self._allows(text)


def is_impossible(constraints: Sequence[Constraint]) -> bool:
    """Whether it is certain that no strings meet these constraints of one cohort or reading. For proofs."""
    for carrier in (Carrier.FORM, Carrier.LEMMA, Carrier.MAPPING, Carrier.TAG):
        wanted = _sides(constraints, carrier)[0]
        refused = _sides(constraints, carrier, Carrier.ANYWHERE)[1]
        for finite in (each for each in wanted if each.is_finite):
            together = [] if carrier is Carrier.TAG else wanted
            if not any(_fits(text, together, refused) for text in finite.texts) and not any(
                all(folded not in each.folded for each in refused)
                and all(folded in each.all_folded for each in together if each.is_finite)
                for folded in finite.folded
            ):
                return True
    return False


def _quoted(part: str) -> str:
    opened = part if part.startswith('"') else f'"{part}'
    return opened if part.endswith('"') else f'{opened}"'


def _sides(constraints: Sequence[Constraint], *carriers: Carrier) -> tuple[list[Matcher], list[Matcher]]:
    """The matchers of these carriers that must hold, and those that must not."""
    wanted: list[Matcher] = []
    refused: list[Matcher] = []
    for _, matcher, value in constraints:
        if matcher and matcher.carrier in carriers:
            (wanted if value else refused).append(matcher)
    return wanted, refused


def _fits(text: str, wanted: Sequence[Matcher], refused: Sequence[Matcher]) -> bool:
    return all(each.matches(text) for each in wanted) and not any(each.matches(text) for each in refused)


def _candidates(wanted: Sequence[Matcher], opening: str, closing: str, default: str) -> Iterator[str]:
    """Strings to try for one lemma, wordform or mapping tag, likeliest first."""
    finite = [each for each in wanted if each.is_finite]
    if finite:
        yield from min(finite, key=lambda each: (not each.texts, len(each.tags))).samples()
        yield from (text for each in finite if len(finite) > 1 for text in each.samples())
        return
    for matcher in wanted:
        yield from (each for each in matcher.samples() if _WRITABLE.fullmatch(each))
    inner = [
        [
            text[len(opening) : len(text) - len(closing)]
            for text in itertools.islice(each.samples(), JOINED_SAMPLES)
        ]
        for each in wanted
        if each.tags
    ]
    joined = [
        "".join(parts)
        for order in itertools.permutations(inner[:JOINED_PATTERNS])
        for parts in itertools.product(*order)
    ]
    for text in joined if inner else (default, default.upper(), default.title(), "1", "_", "ж"):
        yield from (opening + each + closing for each in (text, *case_variants(text)))


def _line_parts(sample: str) -> tuple[str, str, list[str]]:
    """The wordform, the lemma and the tags in a piece of a reading's line. The first two may be partial."""
    found = _LINE_SAMPLE.fullmatch(sample)
    assert found is not None
    return (
        found["form"] or "",
        (found["lemma"] or "").lstrip(),
        [tag for tag in found["tags"].split() if tag != END],
    )
