"""Works out the effect of each edit: changed, with an input; none, with a proof; or unseen.

Inputs at hand come first. Edits that none of them shows are proved harmless one after another, each in
the grammar without those before it, so that when all are harmless the two versions are the same.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pytest_grammar.cg.edits.attribution import Attribution, Difference, Origin
from pytest_grammar.cg.edits.examples import OwnExamples
from pytest_grammar.cg.edits.matching import Matching, SourceEdit
from pytest_grammar.cg.edits.reasons import scope, why_harmless, why_unseen
from pytest_grammar.cg.edits.search import EditSearch, Side
from pytest_grammar.cg.edits.variants import Variants
from pytest_grammar.cg.edits.wording import Wording, is_invented, shown
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.syntax.command_line import SETTING, as_in_settings
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.workbench.compare.command import Comparison
from pytest_grammar.cg.workbench.shrinking import shrunk
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Change, Edit, Effect, Place
from pytest_grammar.core.suite import EngineChoice, OnProgress

# Of the rules that use an edited set, so many have their examples and their witnesses tried.
USERS_TRIED = 8

_HIDING = (
    "it is proved harmless only on words without sub-readings: by a quirk of CG-3, trying this rule "
    "on a word that has them can make another rule's test fail"
)


@dataclass(frozen=True)
class Resources:
    """What a comparison needs besides the two versions."""

    settings: Settings
    engine: EngineChoice
    old: Replayer
    new: RuleDecider
    lexicon: Callable[[], Lexicon | None]  # one that tells apart all that either version does
    analyse: Callable[[Sequence[str]], Sequence[Passage | None]]  # None for a sentence that it cannot read
    progress: OnProgress


class Loop(NamedTuple):
    """An input on which the old version finishes, and the new one does not."""

    passage: Passage
    why: str


class EditComparison:
    """The effects of a `Matching`'s edits. Give it inputs with `play` and `add`, then call `finish`."""

    def __init__(self, matching: Matching, resources: Resources) -> None:
        self.matching = matching
        self.variants = Variants(matching)
        self.differences: list[Difference] = []
        self.loops: list[Loop] = []
        self.declined: list[str] = []  # why, for each input that a version could not run
        self._has_run = False  # whether the new version has run some input
        self._resources = resources
        self._wording = Wording(matching)
        self._attribution = Attribution(matching, self.variants, resources.engine, resources.progress)
        self._search = EditSearch(matching, self.variants, resources.settings, resources.lexicon)
        self._hiding: set[SourceEdit] = set()  # harmless, but for words with sub-readings
        self._partly_proved: dict[SourceEdit, int] = {}  # harmless up to this length, which settles nothing
        self._best: dict[SourceEdit, Difference] = {}
        self._harmless: dict[SourceEdit, list[str]] = {}  # with the reasons
        self._unseen: dict[SourceEdit, tuple[bool, list[str]]] = {}  # whether it fired, and the reasons
        self._examples: dict[SourceEdit, list[tuple[Passage, bool]]] = {}  # with whether marked as one
        self._made_up_for: dict[SourceEdit, Passage] = {}  # shows the edit, but not beside the others

    def play(self, passages: Iterable[Passage]) -> None:
        """Runs inputs through both versions, and keeps every difference."""
        self.add(self._differences([(each, None) for each in passages]))

    def add(self, differences: Collection[Difference]) -> None:
        """Keeps differences that the caller has found."""
        self._attribution.attribute(differences)
        for difference in differences:
            self._keep(difference)

    def finish(self) -> None:
        """Gives every edit its effect."""
        edits = [each for each in self.matching.edits if not each.is_inert]
        self._try_own_examples(edits)
        self._search.share_among(sum(map(self._wants_example, edits)))
        self._prove_together()
        self._try_witnesses([each for each in edits if self._wants_example(each)])
        waiting = [each for each in edits if self._wants_example(each)]
        for done, edit in enumerate(waiting):
            self._resources.progress("working out what each edit does", done, len(waiting))
            # A grammar that loops, or that no engine runs, would use up every budget in vain.
            if self._wants_example(edit) and not self.loops and (self._has_run or not self.declined):
                self._examine(edit)
        if self._made_up_for:
            self._prove_together(bounded=True)
        for edit in self._undecided():
            self._unseen[edit] = self._why_unseen(edit)

    def edits(self) -> list[Edit]:
        """Every edit, in the order of the source."""
        return [self._edit(each) for each in self.matching.edits]

    def change(self, difference: Difference, subject: str | None = None) -> Change:
        """A difference as it is reported. Its subject is by default the input, in the CG stream format."""
        edits = list(difference.causes)
        cause = next((rule for rule in self._acting(difference, edits)), None)
        return Change(
            subject or difference.new.input_text(),
            difference.old.output_lines() or ("(no cohort)",),
            difference.new.output_lines(),
            cause[0] if cause else None,
            cause[1] if cause else None,
            self._wording.explanation(difference),
            edits=tuple(each.key for each in edits),
            shown=shown(difference),
            rank=int(difference.origin),
        )

    def _acting(
        self, difference: Difference, edits: Sequence[SourceEdit]
    ) -> Iterator[tuple[str, Place | None]]:
        """The id and the place of each rule through which the edits act on the input."""
        was, now = difference.old.rules(), difference.new.rules()
        for edit in edits:
            for rule in edit.new_rules:
                former = self.matching.former_rule(rule)
                if edit.is_rule or rule.id in now or (former and former.id in was):
                    yield rule.id, rule.place
            yield from ((rule.id, None) for rule in edit.old_rules if rule.id in was)

    @cached_property
    def _has_real_words(self) -> bool:
        return self._resources.new.vocabulary.has_entries

    def _wants_example(self, edit: SourceEdit) -> bool:
        if best := self._best.get(edit):
            is_shared = best.origin >= Origin.REAL_WORDS and len(best.causes) > 1
            return is_shared or (best.origin is Origin.INVENTED and self._has_real_words)
        return edit not in self._harmless

    def _undecided(self) -> list[SourceEdit]:
        edits = self.matching.edits
        return [each for each in edits if not (each.is_inert or each in self._best or each in self._harmless)]

    @property
    def _made(self) -> frozenset[SourceEdit]:
        """The edits that make the new version, less those that it is proved to be the same without."""
        return frozenset(self.matching.edits).difference(self._harmless)

    def _with_inert(self, undone: Collection[SourceEdit]) -> frozenset[SourceEdit]:
        """These edits; or all that are left if the others are inert, which gives the old version itself."""
        made = self._made
        return made if all(each.is_inert or each in undone for each in made) else frozenset(undone)

    def _differences(self, inputs: Sequence[tuple[Passage, Origin | None]]) -> list[Difference]:
        passages = [passage for passage, _ in inputs]
        found = []
        outcomes = zip(
            self._resources.old.play(passages), self._resources.new.replayer.play(passages), strict=True
        )
        for (passage, origin), (was, now) in zip(inputs, outcomes, strict=True):
            self._has_run |= not isinstance(now, Declined)
            if isinstance(now, Declined) and now.is_endless and not isinstance(was, Declined):
                self.loops.append(Loop(passage, now.why))
            elif isinstance(now, Declined) or isinstance(was, Declined):
                self.declined += [each.why for each in (now, was) if isinstance(each, Declined)][:1]
            elif was.record.output() != now.record.output():
                found.append(
                    Difference(was.record, now.record, self._origin(passage) if origin is None else origin)
                )
        return found

    def _origin(self, passage: Passage) -> Origin:
        has_words = self._resources.settings.corpora or self._has_real_words
        is_real = has_words and not any(is_invented(each.form) for each in passage.cohorts)
        return Origin.REAL_WORDS if is_real else Origin.INVENTED

    def _keep(self, difference: Difference) -> None:
        self.differences.append(difference)
        for edit in difference.causes:
            if edit not in self._best or difference.order < self._best[edit].order:
                self._best[edit] = difference

    def _offer(self, inputs: Sequence[tuple[Passage, Origin | None]]) -> None:
        """Runs inputs, and keeps those that are some edit's best example."""
        found = self._differences(list(dict.fromkeys(inputs)))
        self._attribution.attribute(found)
        for each in sorted(found, key=lambda each: each.order):
            if any(edit not in self._best or each.order < self._best[edit].order for edit in each.causes):
                self._keep(each)

    def _try_own_examples(self, edits: Sequence[SourceEdit]) -> None:
        old, new = self.matching.old, self.matching.new
        listed: list[tuple[SourceEdit, str, bool]] = []
        examples = {version: OwnExamples(version.grammar) for version in (old, new)}
        for edit in edits:
            version, rules = (new, edit.new_rules) if edit.new_rules else (old, edit.old_rules)
            statements = dict.fromkeys(version.statement_of[rule] for rule in rules)
            found = (each for statement in statements for each in examples[version].of(statement))
            listed += ((edit, *each) for each in itertools.islice(found, USERS_TRIED**2))
        passages = self._resources.analyse([text for _, text, _ in listed]) if listed else ()
        inputs = []
        for (edit, _, is_marked), passage in zip(listed, passages, strict=True):
            if passage:
                self._examples.setdefault(edit, []).append((passage, is_marked))
                inputs.append((passage, Origin.OWN_EXAMPLE))
        self._offer(inputs)

    def _try_witnesses(self, edits: Sequence[SourceEdit]) -> None:
        decider = self._resources.new
        rules = dict.fromkeys(rule for edit in edits for rule in edit.new_rules[:USERS_TRIED])
        witnesses = (decider.decide(rule).witness for rule in rules)
        found = self._differences([(each, None) for each in dict.fromkeys(filter(None, witnesses))])
        self._offer(
            [
                (shrunk(each.new.passage(), self._differs, decider.vocabulary), None)
                if each.origin is Origin.INVENTED and not self._resources.settings.corpora
                else (each.new.passage(), None)
                for each in found
            ]
        )

    def _differs(self, passage: Passage) -> bool:
        was, now = (
            next(each.play([passage])) for each in (self._resources.old, self._resources.new.replayer)
        )
        if isinstance(was, Declined) or isinstance(now, Declined):
            return False
        return was.record.output() != now.record.output()

    def _prove_together(self, bounded: bool = False) -> None:
        """Tries to prove that the undecided edits cancel out, as when two rules become one."""
        edits = self._undecided()
        if len(edits) < 2:
            return
        undone = self._with_inert(edits)
        if bounded:
            found = self._search.compare(self._made, undone, False, self._differs)
            self._offer([(found.input, Origin.INVENTED)] if found.input else [])
            proof = found if found.settles_it else None
        else:
            proof = self._search.proof(self._made, undone)
        for edit in edits if proof else ():
            assert proof is not None
            if bounded or not self._prove_alone(edit):
                others = abridged(
                    [self._wording.line(s) for e in edits if e is not edit and (s := e.statement)]
                )
                self._harmless[edit] = [
                    f"together with {others}, it does what was done before",
                    scope(proof, False),
                ]

    def _prove_alone(self, edit: SourceEdit) -> bool:
        proof = self._search.proof(self._made, self._with_inert([edit]))
        if proof:
            self._set_harmless(edit, proof, False)
        return proof is not None

    def _set_harmless(self, edit: SourceEdit, proof: Comparison, real_words: bool) -> None:
        without, within = self._sides(edit, real_words)
        self._harmless[edit] = [*why_harmless(edit, without, within, self._wording), scope(proof, real_words)]

    def _sides(self, edit: SourceEdit, real_words: bool) -> tuple[Side, Side]:
        """The variants without and with the edit. Raises InputError."""
        made, side = self._made, self._search.side
        return side(made - self._with_inert([edit]), real_words), side(made, real_words)

    def _examine(self, edit: SourceEdit) -> None:
        """Proves the edit harmless or finds an input: of real words if there is one, or else of any."""
        if edit not in self._best and self._prove_alone(edit):
            return

        def counts(passage: Passage) -> bool:
            if self._differs(passage):
                return True
            self._made_up_for.setdefault(edit, passage)
            return False

        made = self._made
        has_lexicon = self._resources.new.vocabulary.lexicon is not None
        for real_words in (True, False) if has_lexicon else (False,):
            found = self._search.compare(made, self._with_inert([edit]), real_words, counts)
            if found.hides_sub_readings:
                self._hiding.add(edit)
            if found.input:
                self._offer([(found.input, None if real_words else Origin.INVENTED)])
            elif found.settles_it and edit not in self._best:
                self._set_harmless(edit, found, real_words)
            elif found.answer == "same" and found.bound and not real_words:
                self._partly_proved[edit] = found.bound
            if edit in self._best or edit in self._harmless:
                break
        if self._wants_example(edit) and sum(not each.is_inert for each in made) > 1:
            found = self._search.compare([edit], [edit], has_lexicon, counts)
            self._offer([(found.input, None)] if found.input else [])

    def _why_unseen(self, edit: SourceEdit) -> tuple[bool, list[str]]:
        if self.loops:
            return True, ["it was not tried further, because the grammar no longer finishes"]
        if self.declined:
            return True, [f"it could not be tried: {self.declined[0]}"]
        if passage := self._made_up_for.get(edit):
            return True, [
                f"by itself it changes {self._wording.words(passage)}, but other edits make up for that"
            ]
        try:
            without, within = self._sides(edit, self._resources.new.vocabulary.lexicon is not None)
        except InputError:
            return True, ["it cannot be tried without the other edits"]
        examples = [passage for passage, _ in self._examples.get(edit, ())]
        fired, reasons = why_unseen(edit, without, within, examples, self._wording)
        if edit in self._hiding:
            reasons.append(_HIDING)
        if words := self._partly_proved.get(edit):
            reasons.append(
                f"it changes no sentence of up to {count(words, 'word')}, but a longer one might show it"
            )
        return fired, reasons or ["no input was found that shows it, and no proof that there is none"]

    def _edit(self, edit: SourceEdit) -> Edit:
        wording, new = self._wording, edit.new
        headline = wording.headline(edit)
        effect: Effect = "changed" if edit in self._best else "unseen" if edit in self._unseen else "none"
        reasons: Sequence[str] = ()
        if effect == "unseen":
            fired, reasons = self._unseen[edit]
            if not fired and new:
                own = [passage for passage, is_marked in self._examples.get(edit, ()) if is_marked]
                never = f", not even on its own example {wording.words(own[0])}" if own else ""
                reasons = [f"never seen to fire{never}", *reasons]
        elif effect == "none":
            reasons = self._harmless.get(edit) or self._why_inert(edit)
        elif self._best[edit].origin is Origin.INVENTED and self._has_real_words:
            reasons = ["no words of the lexicon were found that show it, so these are made up"]
        better, worse = self._judged(edit)
        role = edit.statement.role if edit.statement else "declaration"
        name, texts = wording.name(edit), [each.text if each else "" for each in (edit.old, new)]
        if edit.statement and edit.statement.keyword == SETTING:
            name, texts = "options", [as_in_settings(text) for text in texts]
            headline = f"the setting `options` was {edit.change}"
        return Edit(
            edit.key,
            role if role in ("rule", "set") else "declaration",
            edit.change,
            effect,
            name,
            new.place if new else Place(self._file_of_removed(edit)),
            new.end_line if new else None,
            texts[0],
            texts[1],
            headline,
            tuple(reasons),
            better,
            worse,
        )

    def _why_inert(self, edit: SourceEdit) -> list[str]:
        rules = edit.new_rules or edit.old_rules
        return ["what it does is shown with the edits that use it"] if rules else []

    def _file_of_removed(self, edit: SourceEdit) -> str:
        """The file of the nearest statement that stays."""
        slots = self.matching.slots
        at = next((at for at, slot in enumerate(slots) if slot.edit is edit), 0)
        alike = (
            slot.new
            for slot in (*slots[at::-1], *slots[at:])
            if slot.new and edit.old and slot.new.role == edit.old.role
        )
        nearest = next(alike, None)
        return nearest.place.file if nearest else str(self.matching.new.grammar.path)

    def _judged(self, edit: SourceEdit) -> tuple[int, int]:
        """How many corpus sentences the edit mends, and how many it spoils."""
        sums = [
            sum(each.judge(each.pairs[at]) or 0 for at in each.causes[edit])
            for each in self.differences
            if edit in each.causes
        ]
        return sum(each > 0 for each in sums), sum(each < 0 for each in sums)
