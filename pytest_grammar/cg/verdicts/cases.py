"""One test for each rule: can it fire?"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import format_passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.verdicts.messages import dead_message, loop_message, unknown_message
from pytest_grammar.cg.verdicts.root_causes import RootCauses
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.results import Case, GoldenUpdate, Result, outcome_of
from pytest_grammar.core.suite import Request

# The rules known to be dead: under `rules`, the text of each by its id. Those that loop are under `loops`.
DEAD_FILE = "dead.yaml"


class RuleTests:
    """The `cg-rule` tests of one grammar, with its golden file of rules known to be dead."""

    def __init__(
        self,
        request: Request[Settings],
        verdicts: RuleDecider,
        lexicon: Callable[[], Lexicon | None],
        was_known: Callable[[Rule, str], bool],
    ) -> None:
        """`was_known` tells whether the old version has a rule as `dead`, or as one that `loops`."""
        self.verdicts = verdicts
        self._request = request
        self._grammar = verdicts.grammar
        self._lexicon = lexicon
        self._was_known = was_known

    @property
    def engine(self) -> Engine:
        return self.verdicts.grammar_index.engine

    def cases(self) -> list[Case]:
        return [Case(rule.id, "cg-rule", rule.place) for rule in self._grammar.rules]

    def decision(self, rule: Rule) -> Decision:
        return self.verdicts.decide(rule)

    def is_known(self, rule: Rule, fault: str) -> bool:
        """Whether the rule is approved as `dead`, or as one that `loops`."""
        is_listed = rule in self._known_as if fault == "dead" else rule.id in self._known_loops
        return is_listed or self._was_known(rule, fault)

    def run(self, case: Case) -> Result:
        """The rule's result, with the updates that would bring the golden file into line."""
        rule = self._grammar.by_id[case.name]
        known_as = self._known_as.get(rule)
        decision = self.decision(rule)
        known_dead = decision.verdict == "dead" and self.is_known(rule, "dead")
        outcome = outcome_of(decision.verdict, known_dead=known_dead)
        message = ""
        updates = [GoldenUpdate(DEAD_FILE, ("rules", known_as), None)] if known_as else []
        if decision.verdict == "unknown":
            message, updates = unknown_message(rule, decision), []
        elif decision.verdict == "dead":
            after = self._request.settings.after
            message = dead_message(self._grammar, rule, decision, after.name if after else "")
            if known_as == rule.id or (known_dead and not known_as):
                updates = []
            else:
                updates.append(GoldenUpdate(DEAD_FILE, ("rules", rule.id), rule.text))
        updates += self._loop_updates(rule, decision)
        if decision.loops_on:
            outcome = "xfailed" if self.is_known(rule, "loops") else "failed"
            message = loop_message(self._grammar, rule, decision.loops_on)
        details = {
            "loops_on": format_passage(decision.loops_on) if decision.loops_on else None,
            "bound": decision.bound,
            "witness": format_passage(decision.witness) if decision.witness else None,
            "engine": decision.engine,
            "reason": decision.reason or None,
            "end_line": rule.end_line,
        }
        blame = tuple(other.place for other in decision.blame)
        cause = self._root_causes.of(rule, decision) if decision.verdict == "dead" else None
        return Result(
            case,
            outcome,
            message,
            decision.verdict,
            blame,
            updates=tuple(updates),
            details=details,
            known_once_approved=decision.verdict == "dead" or bool(decision.loops_on),
            root_cause=cause,
        )

    def obsolete(self) -> tuple[GoldenUpdate, ...]:
        """The removal of each entry of the golden file whose rule is gone."""
        claimed = set(self._known_as.values())
        gone = [("rules", key) for key in self._known if key not in claimed]
        gone += (("loops", key) for key in self._known_loops if key not in self._grammar.by_id)
        texts = {**self._known_loops, **self._known}
        return tuple(GoldenUpdate(DEAD_FILE, keys, None, label=texts[keys[1]]) for keys in gone)

    def notes(self) -> tuple[str, ...]:
        """Lines for the summary: that vislcg3 could not be used, and which lexicon was."""
        notes = []
        if (
            self._request.engine == "auto"
            and self._grammar.rules
            and (refusal := self.verdicts.replayer.refusal)
        ):
            newer = ", ".join(sorted(self._grammar.recent_kinds))
            why = f"it is too old for {newer}" if newer else refusal.splitlines()[-1].strip()
            name = self._grammar.path.name
            notes.append(f"vislcg3 cannot load {name}, so the built-in engine replayed it ({why})")
        try:
            lexicon = self._lexicon()
        except GrammarError:
            lexicon = None  # each rule's test has said so
        return (
            *notes,
            *([f"{self._grammar.path.name}: {lexicon.description}"] if lexicon else []),
        )

    def close(self) -> None:
        self.verdicts.close()

    def _loop_updates(self, rule: Rule, decision: Decision) -> list[GoldenUpdate]:
        if decision.verdict == "unknown" or bool(decision.loops_on) == (rule.id in self._known_loops):
            return []
        if decision.loops_on and self._was_known(rule, "loops"):
            return []
        return [GoldenUpdate(DEAD_FILE, ("loops", rule.id), rule.text if decision.loops_on else None)]

    @cached_property
    def _root_causes(self) -> RootCauses:
        return RootCauses(self._grammar, self._lexicon(), self._request.settings.extra_tags)

    @cached_property
    def _known(self) -> Mapping[str, str]:
        return self._recorded("rules")

    @cached_property
    def _known_loops(self) -> Mapping[str, str]:
        return self._recorded("loops")

    def _recorded(self, key: str) -> Mapping[str, str]:
        known = self._request.goldens.read(DEAD_FILE).get(key, {})
        if not isinstance(known, Mapping) or not all(isinstance(text, str) for text in known.values()):
            raise InputError(DEAD_FILE, f"`{key}` must give the text of each known rule by its id")
        return known

    @cached_property
    def _known_as(self) -> dict[Rule, str]:
        """Each known rule's key. Editing a set changes the id of an unnamed rule, so its text counts too."""
        by_id = self._grammar.by_id
        found = {by_id[key]: key for key in self._known if key in by_id}
        orphans: dict[str, list[str]] = {}
        for key, text in self._known.items():
            if key not in by_id:
                orphans.setdefault(text, []).append(key)
        # Of two rules with one text, it is the later that is dead.
        for rule in reversed(self._grammar.rules) if orphans else ():
            if rule not in found and orphans.get(rule.text):
                found[rule] = orphans[rule.text].pop()
        return found
