"""A grammar with all that questions about it need: its lexicon, its verdicts and its engines."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from pathlib import Path

from pytest_grammar.cg.engine.printing import Printer
from pytest_grammar.cg.engine.runner import Run
from pytest_grammar.cg.engine.state import Endless, Unsupported
from pytest_grammar.cg.findings.subsumption import Subsumption
from pytest_grammar.cg.grammar.flags import LOOKING, PositionFlag
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.replay.engines import Replayer, ReplayOutput
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.settings import load_settings
from pytest_grammar.core.suite import EngineChoice, OnProgress, no_progress


@dataclasses.dataclass(frozen=True)
class Setup:
    lexicon: Path | None = None  # overrides the settings
    engine: EngineChoice = "auto"
    cache_dir: Path | None = None
    sub_readings: bool = True  # whether the input may have any
    progress: OnProgress = no_progress


class GrammarSession:
    def __init__(self, verdicts: RuleDecider, setup: Setup) -> None:
        self.verdicts = verdicts
        self.setup = setup
        self.grammar = verdicts.grammar
        self.grammar_index = verdicts.grammar_index
        self.grammar_facts = verdicts.grammar_index.grammar_facts
        self.budgets = verdicts.settings.budgets
        self.replayer = Replayer(self.grammar, lambda: self.grammar_index.engine, setup.engine)
        self._builtin = Replayer(self.grammar, lambda: self.grammar_index.engine, "builtin")

    def close(self) -> None:
        self.replayer.close()
        self.verdicts.close()

    @functools.cached_property
    def sees_removed_readings(self) -> bool:
        return any(
            rule.position_flags
            & {PositionFlag.LOOK_DELETED, PositionFlag.LOOK_DELAYED, PositionFlag.LOOK_IGNORED}
            or rule.flags & LOOKING
            for rule in self.grammar.rules
        )

    @functools.cached_property
    def may_have_sub_readings(self) -> bool:
        lexicon = self.verdicts.vocabulary.lexicon
        if not self.setup.sub_readings or lexicon is None or lexicon.complete != "entries":
            return self.setup.sub_readings
        return bool(lexicon.compound_heads) or any(
            reading.sub for entry in lexicon.entries for reading in entry.readings
        )

    @functools.cached_property
    def by_key(self) -> dict[Hashable, list[Rule]]:
        found: dict[Hashable, list[Rule]] = {}
        for rule in self.grammar_facts.running:
            found.setdefault(rule_key(rule), []).append(rule)
        return found

    def decide(self, rule: Rule) -> Decision:
        """Shadowed as the findings see it, which tell from its form too."""
        decision = self.verdicts.decide(rule)
        return dataclasses.replace(decision, shadowed_by=self.covering.shadowing(rule, decision))

    @functools.cached_property
    def covering(self) -> Subsumption:
        return Subsumption(self.grammar)

    def variant(self, grammar: Grammar) -> GrammarSession:
        """For the same rules in another order."""
        lexicon = self.verdicts.vocabulary.lexicon
        return GrammarSession(
            RuleDecider(grammar, self.verdicts.settings, lambda: lexicon, self.setup.engine), self.setup
        )

    def play(self, passage: Passage, quickly: bool = False) -> ReplayOutput | None:
        """None when no engine can. `quickly` prefers the built-in one, whose answer is to be confirmed."""
        for replayer in (self._builtin, self.replayer) if quickly else (self.replayer,):
            if isinstance(outcome := next(replayer.play([passage])), ReplayOutput):
                return outcome
            if isinstance(self.grammar_index.engine.replay(passage).declined, Endless):
                break  # vislcg3 would hang
        return None

    def confirms(self, passage: Passage, claim: Callable[[set[Rule]], bool]) -> bool:
        """Whether both engines bear out a claim about the rules that fire."""
        return all(
            (fired := self.fired(passage, quickly)) is not None and claim(fired) for quickly in (True, False)
        )

    def fired(self, passage: Passage, quickly: bool = False) -> set[Rule] | None:
        played = self.play(passage, quickly)
        return None if played is None else {self.grammar.rules[number] for number in played.fired}

    def without(self, rules: Collection[Rule]) -> list[Rule] | None:
        """The engine's `only`."""
        return [rule for rule in self.grammar.rules if rule not in rules] if rules else None

    def trace(self, passage: Passage) -> str:
        """As `vislcg3 --trace` prints it; or the bare output, where only vislcg3 can run the grammar."""
        run = Run(self.grammar_index.engine)
        try:
            windows = run.windows(passage.text, passage.cohorts)
            printed = (Printer(self.grammar, True, run.has_dependencies).as_cg(each) for each in windows)
            return "".join(text.rstrip("\n") + "\n" for text in printed)
        except Unsupported:
            played = self.play(passage)
        steps = played.record.steps if played else ()
        return "".join(
            " ".join([step.head, *step.rules])
            + "".join("\n\t" + reading.replace("\n", "\n\t\t") for reading in sorted(step.after))
            + "\n"
            for step in steps
            if step.after is not None
        )


@contextlib.contextmanager
def open_benches(paths: Sequence[Path], setup: Setup) -> Iterator[list[GrammarSession]]:
    """Versions of one grammar. The last one's settings serve them all. Raises GrammarError."""
    grammars = [read_grammar(path) for path in paths]
    settings = load_settings(paths[-1], Settings)
    source = setup.lexicon or settings.lexicon

    @functools.cache
    def lexicon() -> Lexicon | None:
        both = functools.reduce(_joined, grammars)
        return load_lexicon(source, both, setup.cache_dir, setup.progress) if source else None

    verdict_cache = setup.cache_dir if len(paths) == 1 else None
    with contextlib.ExitStack() as stack:
        sessions = [
            GrammarSession(RuleDecider(grammar, settings, lexicon, setup.engine, verdict_cache), setup)
            for grammar in grammars
        ]
        for session in sessions:
            stack.callback(session.close)
            if session.grammar.mapping_prefix == grammars[-1].mapping_prefix:
                # One symbolic sentence goes through every version, so a tag must be one variable in all.
                session.grammar_facts.matchers = sessions[-1].grammar_facts.matchers
        yield sessions


def _joined(old: Grammar, new: Grammar) -> Grammar:
    """A lexicon is reduced to the words that a grammar tells apart, and both versions must have their say."""
    sets = {f"old {name}": definition for name, definition in old.sets.items()} | new.sets
    return dataclasses.replace(new, rules=old.rules + new.rules, sets=sets)
