"""What each edit does: a sentence that NLTK parses differently in the two versions, or a proof of none."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Edit, Effect
from pytest_grammar.fcfg.check.harmless import why_harmless
from pytest_grammar.fcfg.check.matching import START, Difference, Matching
from pytest_grammar.fcfg.check.version import Version
from pytest_grammar.fcfg.grammar.model import Category, Derivation, FeaturePath, Production
from pytest_grammar.fcfg.grammar.notation import show_feature, show_production, split_words
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed, Unparsed
from pytest_grammar.fcfg.solver.decide import Dead, Live, Unknown

# For one edit and one version: the sets of values looked at, and how many that tell the two apart are parsed.
MAX_VARIATIONS = 40
MAX_PARSED = 4
# If none of those shows it, so many more are parsed.
MAX_WIDER = 10
# Past this many edits in one sentence, all are named without trying each alone.
MAX_SEPARATED = 12
# A production with more characters than this is named without its features.
NAME_WIDTH = 70

Verdicts = Callable[[Production], Live | Dead | Unknown]


class _Trial(NamedTuple):
    """What was learnt of one edit."""

    effect: Effect
    sentence: str | None = None
    reasons: tuple[str, ...] = ()


class Effects:
    """The edits between two versions. The callables give the verdicts on each version's productions."""

    def __init__(
        self, old: Version, new: Version, matching: Matching, old_verdict: Verdicts, new_verdict: Verdicts
    ) -> None:
        self.old, self.new, self.matching = old, new, matching
        self._old_verdict, self._new_verdict = old_verdict, new_verdict
        self._trials: dict[str, _Trial] = {}
        self._causes: dict[str, list[Difference]] = {}

    def example(self, difference: Difference) -> str | None:
        """The shortest sentence found that shows the edit; one that gains or loses a parse comes first."""
        return self._trial(difference).sentence

    def edit(self, difference: Difference, is_shown: bool) -> Edit:
        """The edit as it is reported. `is_shown` says that some changed sentence is laid on it."""
        trial = _Trial("changed") if is_shown else self._trial(difference)
        old, new, grammar = difference.old, difference.new, self.new.grammar
        if either := new or old:
            kind, name, line = "production", _name(either), new.line if new else None
            texts = old.text if old else "", new.text if new else ""
            headline = _headline(difference, name)
        else:
            kind, name = "declaration", "% start"
            line = None if difference.change == "removed" else grammar.start_line
            before, after = self.old.grammar.start_text, grammar.start_text
            texts = (
                f"% start {before}" if self.matching.old_declares else "",
                f"% start {after}" if grammar.declares_start else "",
            )
            headline = f"the start category is {after}, and was {before}"
            if self.matching.has_same_start:
                headline = f"`% start` {difference.change}"
            elif not grammar.declares_start:
                headline += " (with no `% start`, it is the first left side)"
        end = line
        while end and end < len(grammar.lines) and grammar.lines[end - 1].rstrip().endswith("\\"):
            end += 1
        if trial.effect != "changed":
            headline += (
                ", with no effect" if trial.effect == "none" else ", and no sentence was found to show it"
            )
        place = grammar.place(line)
        return Edit(
            difference.key,
            kind,
            difference.change,
            trial.effect,
            name,
            place,
            end,
            *texts,
            headline,
            trial.reasons,
        )

    def causes(self, sentence: str) -> list[Difference]:
        """The edits that change the sentence's parses: each does so alone, or undoing it alone does."""
        if sentence not in self._causes:
            self._causes[sentence] = self._find_causes(sentence) if self._suspects else []
        return self._causes[sentence]

    def note_loss(self, sentence: str, user: str) -> None:
        """Takes note that the witness of the production with the id `user` no longer parses.

        With just one edit, that spares parsing it in the old version to find the cause.
        """
        production = self.new.grammar.by_name.get(user)
        old = self.matching.was.get(production) if production else self.old.grammar.by_name.get(user)
        if len(self._suspects) == 1 and old:
            verdict = self._old_verdict(old)
            if isinstance(verdict, Live) and verdict.sentence == sentence:
                self._causes[sentence] = self._suspects

    @cached_property
    def _suspects(self) -> list[Difference]:
        return [
            each
            for each in self.matching.differences
            if each.change != "moved" and not (each.key == START and self.matching.has_same_start)
        ]

    def _find_causes(self, sentence: str) -> list[Difference]:
        before, after = self.old.parse(sentence), self.new.parse(sentence)
        if _outcome(before) == _outcome(after):
            return []
        used = {*before.productions, *after.productions}
        found = [each for each in self._suspects if each.key == START or used & {each.old, each.new}]
        if not 1 < len(found) <= MAX_SEPARATED:
            return found
        # Only the productions of the two parses matter here, which spares building whole grammars.
        kept = self.matching.kept
        shared = [new.text for old, new in kept.items() if old in used or new in used]

        def outcome(made: Collection[Difference]) -> tuple[str, ...] | None:
            texts = [p.text for each in found if (p := each.new if each in made else each.old)]
            start = (self.new if any(each.key == START for each in made) else self.old).grammar.start_text
            return _outcome(self.new.excerpt(start, shared + texts).parse(sentence)) if shared + texts else ()

        return [
            each
            for each in found
            if outcome([each]) != _outcome(before) or outcome(set(found) - {each}) != _outcome(after)
        ] or found

    def _verdict(self, production: Production) -> Live | Dead | Unknown:
        is_new = self.new.grammar.by_name.get(production.name) is production
        return self._new_verdict(production) if is_new else self._old_verdict(production)

    def _trial(self, difference: Difference) -> _Trial:
        if difference.key not in self._trials:
            proof = why_harmless(difference, self.matching, self._verdict)
            self._trials[difference.key] = (
                _Trial("none", None, (proof,)) if proof else self._shown(difference)
            )
        return self._trials[difference.key]

    def _shown(self, difference: Difference) -> _Trial:
        aimed = set(self._candidates(difference))
        trial = self._search(difference, aimed)
        return (
            trial
            if trial.effect == "changed"
            else self._search(difference, aimed | set(self._wider(difference)))
        )

    def _wider(self, difference: Difference) -> Iterator[str]:
        """Sentences that use the production with other values of any of its features."""
        for version, production in ((self.old, difference.old), (self.new, difference.new)):
            if production and not isinstance(self._verdict(production), Dead):
                daughters = {each.name for each in production.daughters}
                given = {
                    s.path
                    for name in daughters
                    for p in version.grammar.by_mother.get(name, ())
                    for s in p.lhs.features
                }
                places = [(at, path) for at in range(1, len(production.categories)) for path in sorted(given)]
                places += [(0, slot.path) for slot in production.lhs.features]
                variations = version.decider.variations(production, places)
                yield from (Live(each).sentence for each in islice(variations, MAX_WIDER))

    def _search(self, difference: Difference, candidates: set[str]) -> _Trial:
        sentences = sorted(candidates, key=lambda s: (len(split_words(s)), s))
        relabelled, same, obstacles = None, [], []
        for sentence in sentences:
            before, after = self.old.parse(sentence), self.new.parse(sentence)
            if (
                isinstance(stopped := before if _outcome(before) is None else after, Unparsed)
                and not stopped.crashed
            ):
                obstacles.append(f"`{sentence}` could not be compared: {stopped.why}")
            elif difference not in self.causes(sentence):
                same.append(f"`{sentence}`")
            elif isinstance(before, Parsed) and isinstance(after, Parsed) and before.count == after.count:
                relabelled = sentence if relabelled is None else relabelled
            else:
                return _Trial("changed", sentence)
        if relabelled is not None:
            return _Trial("changed", relabelled)
        reasons = obstacles[:1]
        if same:
            reasons.append(
                f"it makes no difference to {count(len(same), 'sentence')} with it: {abridged(same, 3)}"
            )
        verdicts = [self._verdict(each) for each in (difference.old, difference.new) if each]
        reasons += {f"undecided: {each.why}": None for each in verdicts if isinstance(each, Unknown)}
        return _Trial("unseen", None, tuple(reasons) or ("no sentence was found in either version",))

    def _candidates(self, difference: Difference) -> Iterator[str]:
        """Sentences that use the production in one version, and above all those that the other may refuse."""
        old, new = difference.old, difference.new
        places: list[tuple[int, FeaturePath]] = []
        if old and new:
            places = _differing(old.categories, new.categories)
        elif difference.key == START:
            places = _differing([self.old.grammar.start], [self.new.grammar.start])
        sides = (self.old, old, self.new, self.matching.became), (self.new, new, self.old, self.matching.was)
        for version, production, other, counterparts in sides:
            if production is None and difference.key != START:
                continue
            verdict = self._verdict(production) if production else None
            if isinstance(verdict, Dead):
                continue
            if isinstance(verdict, Live):
                yield verdict.sentence
            variations = islice(version.decider.variations(production, places), MAX_VARIATIONS)
            telling = (
                each
                for number, each in enumerate(variations)
                if not (number and _carries_over(each, counterparts, other)) and version.confirms(each)
            )
            yield from (Live(each).sentence for each in islice(telling, MAX_PARSED))


def _carries_over(derivation: Derivation, counterparts: dict[Production, Production], other: Version) -> bool:
    """Whether the other version builds the same tree from its own productions."""
    theirs = tuple(counterparts.get(each, each) for each in derivation)
    alike = all(
        a is not b and a.outline[1:] == b.outline[1:] for a, b in zip(derivation, theirs, strict=True)
    )
    return alike and other.confirms(theirs)


def _outcome(parsed: Parsed | Unparsed) -> tuple[str, ...] | None:
    """The parses, which are none if NLTK fails; None when they are not known."""
    if isinstance(parsed, Parsed):
        return parsed.lines
    return () if parsed.crashed else None


def _differing(old: Sequence[Category], new: Sequence[Category]) -> list[tuple[int, FeaturePath]]:
    """The places whose values decide whether one version of a production applies and the other does not."""
    if [category.name for category in old] != [category.name for category in new]:
        return []
    before, after = ({(at, s) for at, c in enumerate(side) for s in c.features} for side in (old, new))
    variables = {slot.text for _, slot in before ^ after if slot.kind == "variable"}
    linked = {(at, slot) for at, slot in before & after if slot.kind == "variable" and slot.text in variables}
    return sorted({(at, slot.path) for at, slot in (before ^ after) | linked if slot.kind != "computed"})


def _name(production: Production) -> str:
    if len(production.text) <= NAME_WIDTH:
        return production.text
    return show_production(production.lhs, production.rhs, features=False)


def _headline(difference: Difference, name: str) -> str:
    old, new = difference.old, difference.new
    if difference.change != "edited" or not (old and new):
        return f"new production {name}" if difference.change == "added" else f"{name} {difference.change}"
    outline = show_production(new.lhs, new.rhs, features=False)
    if old.outline != new.outline:
        return f"{show_production(old.lhs, old.rhs, features=False)} became {outline}"
    parts = []
    for before, after in zip(old.categories, new.categories, strict=True):
        lost, gained = (
            abridged([show_feature(s.path, s.text) for s in one.features if s not in other.features], 3)
            for one, other in ((before, after), (after, before))
        )
        if lost and gained:
            parts.append(f"{after.name} has {gained} for {lost}")
        elif lost or gained:
            parts.append(f"{after.name} {'lost' if lost else 'gained'} {lost or gained}")
    return f"in {outline}, {'; '.join(parts)}" if 0 < len(parts) <= 2 else f"{outline} edited"
