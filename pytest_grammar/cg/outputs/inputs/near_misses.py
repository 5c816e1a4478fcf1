"""Chooses the inputs to store for a rule: small edits of its witness, or else inputs from the solver.

An input is kept only when the whole grammar's output on it would change if the rule were deleted, had one
of the mistakes of `slips`, or changed places with the next rule.
"""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import cached_property

from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.outputs.inputs.input_edits import InputEditor, TargetedInput
from pytest_grammar.cg.outputs.inputs.mutant_runs import Trials
from pytest_grammar.cg.outputs.inputs.mutant_search import Probe
from pytest_grammar.cg.outputs.inputs.mutants import Mutant, slips_of
from pytest_grammar.cg.solver.queries import GrammarIndex
from pytest_grammar.cg.streams.cg_format import Passage

FIRES = "fires"  # the label of a rule's witness among its inputs


# Edits tried for one mistake. Nearly all that an edit can expose are exposed by the first few.
MAX_EDITS = 12
# Of those on which the rule and its mistake differ, how many are run through the whole grammar.
MAX_RUNS = 2
# Enough for ten plain contexts. A rule with dozens of links would fill the golden file alone.
MAX_SLIPS = 48

_LOOSE = "also fires"


class NearMisses:
    def __init__(self, grammar_index: GrammarIndex, editor: InputEditor, rule: Rule) -> None:
        self._grammar_index = grammar_index
        self._editor = editor
        self._rule = rule
        self._trials = Trials(grammar_index.engine)

    def inputs(self, witness: Passage) -> dict[str, Passage]:
        """By label."""
        found = {FIRES: witness}
        for label, scene in self._scenes(witness).items() if self._rule.parent is None else ():
            if scene.passage not in found.values():
                found[label] = scene.passage
        return found

    def _scenes(self, witness: Passage) -> dict[str, TargetedInput]:
        rule, trials = self._rule, self._trials
        start = self._start(witness)
        if start is None:
            return {}
        loose = start if trials.shows(start, {rule.number: None}) else self._probe.exposing(None)
        # Without such an input another rule does the same work, and only mistakes that widen this one show.
        found = {_LOOSE: loose} if loose else {}
        in_order = self._ordered()  # while the solver's question is still small
        exposed_by_loose: list[Rule] = []
        for slip in itertools.islice(slips_of(rule), MAX_SLIPS):
            if any(self._differs(slip, scene) for scene in found.values()):
                if loose and self._differs(slip, loose):
                    exposed_by_loose.append(slip.rule)
                continue
            scene = self._by_edit(slip, loose or start, found.get(f"near miss: {slip.part}"))
            scene = scene or self._probe.exposing(slip.rule, only_wider=loose is None)
            if scene is None:
                continue
            if not self._applies(rule, scene):
                found[f"near miss: {slip.label}"] = scene
            elif any(self._applies(each, scene) for each in exposed_by_loose):
                found[f"{_LOOSE}: {slip.label}"] = scene
            else:
                found[_LOOSE] = loose = scene
                exposed_by_loose.append(slip.rule)
        return {**found, "order": in_order} if in_order else found

    def _ordered(self) -> TargetedInput | None:
        rule, other = self._rule, self._next_rule
        if other is None:
            return None
        swapped = {a.number: replace(b, number=a.number) for a, b in ((rule, other), (other, rule))}
        return self._probe.ordering(other, swapped)

    def _start(self, witness: Passage) -> TargetedInput | None:
        """The witness; or, if the rule needs others to act first, what they make of it."""
        engine, rule = self._grammar_index.engine, self._rule
        firings = engine.replay(witness, until=rule).firings
        if not firings or firings[-1].rule is not rule or firings[-1].cohort is None:
            return None
        scene = TargetedInput(witness.cohorts, firings[-1].cohort, witness.text)
        if self._applies(rule, scene):
            return scene
        try:
            prepared, _ = engine.run(witness, only=[each.rule for each in firings[:-1]])
        except Unsupported:
            return None
        return scene._replace(cohorts=prepared.cohorts) if scene.target < len(prepared.cohorts) else scene

    def _by_edit(self, slip: Mutant, *bases: TargetedInput | None) -> TargetedInput | None:
        edits = (self._editor.edits(base, slip.context) for base in bases if base)
        scenes = (scene for each in edits for scene in itertools.islice(each, MAX_EDITS))
        likely = itertools.islice((scene for scene in scenes if self._differs(slip, scene)), MAX_RUNS)
        shown = (scene for scene in likely if self._trials.shows(scene, {self._rule.number: slip.rule}))
        return next(shown, None)

    def _differs(self, slip: Mutant, scene: TargetedInput) -> bool:
        target = self._trials.target(scene)
        return self._trials.applies(self._rule, target) != self._trials.applies(slip.rule, target)

    def _applies(self, rule: Rule, scene: TargetedInput) -> bool:
        return self._trials.applies(rule, self._trials.target(scene))

    @cached_property
    def _next_rule(self) -> Rule | None:
        rule = self._rule
        following = self._grammar_index.grammar.rules[rule.number + 1 : rule.number + 2]
        return next((each for each in following if each.section == rule.section and not each.parent), None)

    @cached_property
    def _probe(self) -> Probe:
        return Probe(self._grammar_index.grammar_facts, self._trials, self._rule, self._next_rule)
