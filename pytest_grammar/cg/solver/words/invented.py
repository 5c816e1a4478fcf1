"""Makes up real strings for a word of a model, or teaches the solver that it found none."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from pytest_grammar.cg.grammar.tags import BEGIN, END, is_lemma, is_wordform
from pytest_grammar.cg.solver.encoding.matchers import Carrier, Matcher, Matchers, case_variants
from pytest_grammar.cg.solver.words.constraints import CohortConstraints, Constraint
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.streams.cg_format import Cohort, chain_readings

# How many samples of each pattern are joined with another's, to meet two patterns with one string.
JOINED_SAMPLES = 6

_LINE_SAMPLE = re.compile(
    r'(?P<form>(?:"?<)?[^"]*>" ?)?(?P<lemma>"[^"]*"|"[^" ][^"]*$|[^"]*")?(?P<tags>.*)', re.DOTALL
)
_WRITABLE = re.compile(r'"(?:[^"\n\t]|"(?! ))*(?<![\\])"|[^\s"]\S*|"[^\s"]*"[^\s"]+')


class WordInventor:
    def __init__(self, matchers: Matchers, allows: Callable[[str], bool] | None = None) -> None:
        self.matchers = matchers
        self.allows = allows or (lambda text: True)  # which plain tags may be used

    def realise(
        self, wish: CohortConstraints, name: str, bases: Mapping[tuple[int, int], Sequence[str]] | None = None
    ) -> Cohort | None:
        """None after adding a clause that excludes the wish. Such a clause may exclude too much for a proof.

        `bases` gives, by slot and sub-reading, tags to start from.
        """
        word, ends = wish.word, wish.word.sentence.circuit.holds(wish.word.is_last)
        lines = [d.matcher for demands in wish.readings.values() for d in demands if d.value and d.matcher]
        form = self.form(wish.cohort, name, lines)
        text = self.text(wish.cohort)
        if form is None or text is None:
            guilty = smallest(
                wish.cohort, lambda kept: self.form(kept, name, lines) is None or self.text(kept) is None
            )
            word.sentence.circuit.clause([-demand.literal(word, 0) for demand in guilty])
            return None
        readings = []
        for letter, (slot, demands) in zip("abcdefghij", wish.readings.items(), strict=False):
            levels = []
            for level in range(1 + max((d.level for d in demands if d.value and not d.matcher), default=0)):
                own = [demand for demand in demands if demand.level == level and demand.matcher]
                neutral = name + letter * (len(wish.readings) > 1) + "s" * level
                base = bases[slot, level] if bases else ()
                spell = functools.partial(self.reading, ends=ends and not level, neutral=neutral, base=base)
                tags = spell(own, form)
                if tags is None:
                    self._exclude(wish, own, form, spell, shrink=not base)
                    return None
                levels.append(tags)
            readings.append(chain_readings(levels))
        return Cohort(form, tuple(readings), text)

    def _exclude(
        self,
        wish: CohortConstraints,
        demands: list[Constraint],
        form: str,
        spell: Callable[[list[Constraint], str], object],
        shrink: bool,
    ) -> None:
        word = wish.word
        guilty = smallest(demands, lambda kept: spell(kept, form) is None) if shrink else demands
        by_form = spell(guilty, '"<w>"') is not None
        forms = [demand for demand in wish.cohort if demand.value and by_form]
        for each in range(len(word.present)):
            word.sentence.circuit.clause([-demand.literal(word, each) for demand in guilty + forms])

    def form(self, demands: Sequence[Constraint], name: str, others: Iterable[Matcher] = ()) -> str | None:
        wanted, refused = _sides(demands, Carrier.FORM)
        hinted = (
            '"<' + found.removeprefix('"').removeprefix("<").rstrip()
            for matcher in others
            if matcher.carrier in (Carrier.LINE, Carrier.ANYWHERE)
            for sample in itertools.islice(matcher.samples(), 1)
            if (found := _line_parts(sample)[0])
        )
        candidates = itertools.chain(hinted, _candidates(wanted, '"<', '>"', name))
        return next((each for each in candidates if is_wordform(each) and _fits(each, wanted, refused)), None)

    def text(self, demands: Sequence[Constraint]) -> str | None:
        wanted, refused = _sides(demands, Carrier.TEXT)
        if not wanted:
            return ""
        for choice in itertools.islice(itertools.product(*(list(each.samples()) for each in wanted)), 50):
            for line in (" ".join(choice) + "\n", ":" + " ".join(choice) + "\n"):
                if (
                    line[0] not in '" \t\n'
                    and not line.startswith("<STREAMCMD")
                    and _fits(line, wanted, refused)
                ):
                    return line
        return None

    def reading(
        self, demands: Sequence[Constraint], form: str, ends: bool, neutral: str, base: Sequence[str] = ()
    ) -> tuple[str, ...] | None:
        """A lemma and tags that meet the demands, keeping those of `base`."""
        refused = [d.matcher for d in demands if d.matcher and not d.value]
        accepts = self.matchers.accepts

        def is_free(text: str) -> bool:
            if (
                not _WRITABLE.fullmatch(text)
                or text in (BEGIN, END)
                or any(accepts(each, text) for each in refused)
            ):
                return False
            return self.matchers.carrier_of(text) is not Carrier.TAG or self.allows(text)

        lemma_parts: list[str] = []
        in_order: list[str] = []
        loose: list[str] = [tag for tag in base if not is_lemma(tag)]
        lines = _sides(demands, Carrier.LINE)[0]
        for matcher in sorted(lines, key=lambda each: -len(each.tags[0].text)):
            if not matcher.matches(" ".join([form, *lemma_parts[:1], *in_order, *loose])):
                usable = (
                    parts for parts in map(_line_parts, matcher.samples()) if all(map(is_free, parts[2]))
                )
                _, lemma, tags = next(usable, ("", "", []))
                lemma_parts += [lemma] * bool(lemma)
                in_order = tags + in_order if lemma else in_order + tags
        for matcher in sorted(
            _sides(demands, Carrier.TAG, Carrier.ANYWHERE)[0], key=lambda each: len(each.tags)
        ):
            if not any(accepts(matcher, tag) for tag in (form, *in_order, *loose)):
                found = next(
                    (each for each in matcher.samples() if each and is_free(each) and accepts(matcher, each)),
                    None,
                )
                quoted = next((each for each in matcher.samples() if '"' in each), "")
                if found and (matcher.is_finite or '"' not in found):
                    loose.append(found)
                elif quoted and not _line_parts(quoted)[0]:
                    lemma_parts.append(quoted)
        mappings = _sides(demands, Carrier.MAPPING)[0]
        if mappings and not any(tag[0] == self.matchers.prefix for tag in (*in_order, *loose)):
            options = _candidates(mappings, self.matchers.prefix, "", "x")
            loose += itertools.islice(
                (each for each in options if _fits(each, mappings, []) and is_free(each)), 1
            )

        lemmas = _sides(demands, Carrier.LEMMA)[0]
        whole = (
            '"' * (not part.startswith('"')) + part + '"' * (not part.endswith('"')) for part in lemma_parts
        )
        padded = (f'"x{part}' for part in lemma_parts if not part.startswith('"'))
        given = [tag for tag in base if is_lemma(tag)]
        options = (
            iter(given) if given else itertools.chain(whole, padded, _candidates(lemmas, '"', '"', neutral))
        )
        fitting = (each for each in options if is_lemma(each) and _fits(each, lemmas, []) and is_free(each))
        for lemma in itertools.islice(fitting, 12):
            for spelled in ((lemma, *in_order, *loose), (lemma, *loose, *in_order))[: 2 if in_order else 1]:
                if self.meets(demands, form, spelled, ends):
                    return spelled
        return None

    def meets(
        self, demands: Sequence[Constraint], form: str, tags: Sequence[str], ends: bool = False
    ) -> bool:
        for _, matcher, value in demands:
            if matcher is None:
                continue
            if matcher.carrier is Carrier.LINE:
                holds = matcher.matches(" ".join([form, *tags, *[END] * ends]))
            elif matcher.is_one_tag:
                holds = matcher.tags[0].text in tags
            else:
                holds = any(self.matchers.accepts(matcher, tag) for tag in (form, *tags))
            if holds != value:
                return False
        return True


def is_impossible(demands: Sequence[Constraint]) -> bool:
    """Whether it is certain that no strings meet the demands of one cohort or reading. For proofs."""
    for carrier in (Carrier.FORM, Carrier.LEMMA, Carrier.MAPPING, Carrier.TAG):
        wanted = _sides(demands, carrier)[0]
        refused = _sides(demands, carrier, Carrier.ANYWHERE)[1]
        for finite in (each for each in wanted if each.is_finite):
            together = [] if carrier is Carrier.TAG else wanted
            if not any(_fits(text, together, refused) for text in finite.texts) and not any(
                all(folded not in each.folded for each in refused)
                and all(folded in each.all_folded for each in together if each.is_finite)
                for folded in finite.folded
            ):
                return True
    return False


def _sides(demands: Sequence[Constraint], *carriers: Carrier) -> tuple[list[Matcher], list[Matcher]]:
    wanted: list[Matcher] = []
    refused: list[Matcher] = []
    for _, matcher, value in demands:
        if matcher and matcher.carrier in carriers:
            (wanted if value else refused).append(matcher)
    return wanted, refused


def _fits(text: str, wanted: Sequence[Matcher], refused: Sequence[Matcher]) -> bool:
    return all(each.matches(text) for each in wanted) and not any(each.matches(text) for each in refused)


def _candidates(wanted: Sequence[Matcher], opening: str, closing: str, neutral: str) -> Iterator[str]:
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
        "".join(parts) for order in itertools.permutations(inner[:3]) for parts in itertools.product(*order)
    ]
    for text in joined if inner else (neutral, neutral.upper(), neutral.title(), "1", "_", "ж"):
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
