"""Which edits cause each difference in output."""

from __future__ import annotations

import enum
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from pytest_grammar.cg.edits.matching import Matching, SourceEdit
from pytest_grammar.cg.edits.variants import Variants
from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.replay.engines import Declined, Replayer
from pytest_grammar.cg.replay.record import Record
from pytest_grammar.cg.workbench.compare.pairs import CohortPair, paired
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.suite import EngineChoice, OnProgress


class Origin(enum.IntEnum):
    """Where an input comes from, the best example first. The values are those of `Change.rank`."""

    OWN_EXAMPLE = 0
    CORPUS = 1
    REAL_WORDS = 2
    INVENTED = 3


@dataclass(eq=False)
class Difference:
    """An input on which the two versions give different output."""

    old: Record
    new: Record
    origin: Origin
    corpus: str | None = None  # its name
    # Says of a changed word whether it got better (1) or worse (-1); None where there is no gold.
    judge: Callable[[CohortPair], int | None] = lambda pair: None
    # Each edit that causes it, with the indexes in `pairs` of the words that it changes.
    causes: dict[SourceEdit, list[int]] = field(default_factory=dict)

    @cached_property
    def pairs(self) -> list[CohortPair]:
        return list(paired(self.old, self.new))

    @cached_property
    def changed(self) -> list[int]:
        """The indexes in `pairs` of the words that come out differently."""
        return [at for at, pair in enumerate(self.pairs) if pair.differs]

    @property
    def order(self) -> tuple[int, ...]:
        """A sort key that puts better examples first."""
        readings = sum(len(step.before or ()) for step in self.new.steps)
        return self.origin, len(self.causes), len(self.new.steps), readings


class Attribution:
    """Lays differences on edits.

    Only an edit whose rules act on the input can cause one. Where several do, an edit is a cause if a
    changed word comes out otherwise when it alone is undone, or when it alone is made.
    """

    def __init__(
        self, matching: Matching, variants: Variants, engine: EngineChoice, progress: OnProgress
    ) -> None:
        self._matching = matching
        self._variants = variants
        self._engine = engine
        self._progress = progress
        self._edits = [edit for edit in matching.edits if not edit.is_inert]
        self._by_rule: dict[Rule, list[SourceEdit]] = {}
        for edit in self._edits:
            for rule in (*edit.old_rules, *edit.new_rules):
                self._by_rule.setdefault(rule, []).append(edit)
        self._far_reaching = [each for each in self._edits if not (each.is_rule or each.is_definition)]

    def attribute(self, differences: Collection[Difference]) -> None:
        """Fills in the `causes` of each."""
        suspects = {each: self._suspects(each) for each in differences}
        unclear: dict[SourceEdit, list[Difference]] = {}
        for difference, edits in suspects.items():
            for edit in edits if len(edits) > 1 else ():
                unclear.setdefault(edit, []).append(difference)
        everything = set(self._matching.edits)
        for is_alone in (False, True):
            for done, (edit, own) in enumerate(unclear.items()):
                self._progress("telling the edits apart", done, len(unclear))
                if own := [each for each in own if edit not in each.causes]:
                    self._try(edit, {edit} if is_alone else everything - {edit}, own, is_alone)
        for difference, edits in suspects.items():
            found = difference.causes or dict.fromkeys(edits, difference.changed)
            difference.causes = {edit: found[edit] for edit in self._edits if edit in found}

    def _suspects(self, difference: Difference) -> list[SourceEdit]:
        sides = ((self._matching.old.grammar, difference.old), (self._matching.new.grammar, difference.new))
        acting = {
            edit
            for grammar, record in sides
            for rule_id in record.rules()
            for edit in self._by_rule.get(grammar.by_id[rule_id], ())
        }
        acting.update(self._far_reaching)
        # With none, the cause acted in a sentence nearby.
        return [edit for edit in self._edits if edit in acting] or self._edits

    def _try(
        self, edit: SourceEdit, made: set[SourceEdit], differences: Sequence[Difference], is_alone: bool
    ) -> None:
        try:
            outputs = self.outputs(made, [each.new for each in differences])
        except InputError:
            outputs = [None] * len(differences)
        for difference, record in zip(differences, outputs, strict=True):
            if record is None:
                difference.causes[edit] = difference.changed  # it cannot be told from the others
            elif words := _words_that_differ(difference, record, is_alone):
                difference.causes[edit] = words

    def outputs(self, made: Collection[SourceEdit], inputs: Sequence[Record]) -> list[Record | None]:
        """What a variant makes of each record's input; None where no engine runs it. Raises InputError."""
        found = _played(self._variants.quick(made).grammar, "builtin", inputs)
        if self._engine != "builtin" and None in found:
            return _played(self._variants.parsed(made).grammar, self._engine, inputs)
        return found


def _played(grammar: Grammar, choice: EngineChoice, inputs: Sequence[Record]) -> list[Record | None]:
    engine = Engine(grammar)
    replayer = Replayer(grammar, lambda: engine, choice)
    try:
        outcomes = replayer.play(each.passage() for each in inputs)
        return [None if isinstance(each, Declined) else each.record for each in outcomes]
    finally:
        replayer.close()


def _words_that_differ(difference: Difference, between: Record, from_old: bool) -> list[int]:
    """Those of the changed words on which a variant's output is not that of the old version, or the new."""
    moved = {
        pair.word for pair in paired(between, difference.old if from_old else difference.new) if pair.differs
    }
    return [at for at in difference.changed if difference.pairs[at].word in moved]
