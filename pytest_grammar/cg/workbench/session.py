"""A grammar with all that the commands need: its lexicon, its verdicts and its engines."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from pathlib import Path

from pytest_grammar.cg.chains.stages import inherited
from pytest_grammar.cg.chains.words import words_for
from pytest_grammar.cg.engine.printing import Printer
from pytest_grammar.cg.engine.runner import Run
from pytest_grammar.cg.engine.state import Endless, Unsupported
from pytest_grammar.cg.findings.subsumption import Subsumption
from pytest_grammar.cg.grammar.flags import LOOKING, PositionFlag
from pytest_grammar.cg.grammar.keys import rule_key
from pytest_grammar.cg.grammar.model import Grammar, Rule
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
    """The options that all the commands share."""

    lexicon: Path | None = None  # overrides the settings
    engine: EngineChoice = "auto"
    cache_dir: Path | None = None
    sub_readings: bool = True  # whether the input may have any
    progress: OnProgress = no_progress


class GrammarSession:
    """One version of a grammar, ready to be decided, searched and replayed.

    It shares the engines of `verdicts`, and closing either closes them.
    """

    def __init__(self, verdicts: RuleDecider, setup: Setup) -> None:
        self.verdicts = verdicts
        self.setup = setup
        self.grammar = verdicts.grammar
        self.grammar_index = verdicts.grammar_index
        self.grammar_facts = verdicts.grammar_index.grammar_facts
        self.budgets = verdicts.settings.budgets
        self.replayer = verdicts.replayer
        self._builtin = Replayer(self.grammar, lambda: self.grammar_index.engine, "builtin")

    def close(self) -> None:
        self.verdicts.close()

    @property
    def analyser(self) -> Path | None:
        """The file that analyses plain text: the lexicon that was asked for, or else the settings' own."""
        return self.setup.lexicon or self.verdicts.settings.analyser or self.verdicts.settings.lexicon

    @functools.cached_property
    def sees_removed_readings(self) -> bool:
        """Whether some rule can look at readings that were removed, delayed or ignored."""
        return any(
            rule.position_flags
            & {PositionFlag.LOOK_DELETED, PositionFlag.LOOK_DELAYED, PositionFlag.LOOK_IGNORED}
            or rule.flags & LOOKING
            for rule in self.grammar.rules
        )

    @functools.cached_property
    def may_have_sub_readings(self) -> bool:
        """Whether the options and the lexicon allow an input with sub-readings."""
        lexicon = self.verdicts.vocabulary.lexicon
        if not self.setup.sub_readings or lexicon is None or lexicon.complete != "entries":
            return self.setup.sub_readings
        return bool(lexicon.compound_heads) or any(
            reading.sub for entry in lexicon.entries for reading in entry.readings
        )

    @functools.cached_property
    def by_key(self) -> dict[Hashable, list[Rule]]:
        """The rules that run, grouped by `rule_key`."""
        found: dict[Hashable, list[Rule]] = {}
        for rule in self.grammar_facts.running:
            found.setdefault(rule_key(rule), []).append(rule)
        return found

    def decide(self, rule: Rule) -> Decision:
        """The rule's decision, with `shadowed_by` extended by the findings' syntactic check."""
        decision = self.verdicts.decide(rule)
        return dataclasses.replace(decision, shadowed_by=self.subsumption.shadowing(rule, decision))

    @functools.cached_property
    def subsumption(self) -> Subsumption:
        """The syntactic check that an earlier rule covers a later one."""
        return Subsumption(self.grammar)

    def variant(self, grammar: Grammar) -> GrammarSession:
        """A new session for the same rules in another order, with the same lexicon and settings."""
        lexicon = self.verdicts.vocabulary.lexicon
        return GrammarSession(
            RuleDecider(grammar, self.verdicts.settings, lambda: lexicon, self.setup.engine), self.setup
        )

    def replay(self, passage: Passage, prefer_builtin: bool = False) -> ReplayOutput | None:
        """The grammar's output on the input, or None when no engine can run it.

        An answer got with `prefer_builtin` is quick, but has yet to be confirmed.
        """
        for replayer in (self._builtin, self.replayer) if prefer_builtin else (self.replayer,):
            if isinstance(outcome := next(replayer.play([passage])), ReplayOutput):
                return outcome
            if isinstance(self.grammar_index.engine.replay(passage).declined, Endless):
                break  # vislcg3 would hang
        return None

    def confirms(self, passage: Passage, claim: Callable[[set[Rule]], bool]) -> bool:
        """Whether a claim about the rules that fire holds in the built-in engine and in the chosen one."""
        return all(
            (fired := self.fired(passage, prefer_builtin)) is not None and claim(fired)
            for prefer_builtin in (True, False)
        )

    def fired(self, passage: Passage, prefer_builtin: bool = False) -> set[Rule] | None:
        """The rules that fire on the input, or None when no engine can run it."""
        replayed = self.replay(passage, prefer_builtin)
        return None if replayed is None else {self.grammar.rules[number] for number in replayed.fired}

    def without(self, rules: Collection[Rule]) -> list[Rule] | None:
        """All the other rules, for the engine's `only`; None when no rule is left out."""
        return [rule for rule in self.grammar.rules if rule not in rules] if rules else None

    def trace(self, passage: Passage) -> str:
        """The output as `vislcg3 --trace` prints it; bare, where only vislcg3 can run the grammar."""
        run = Run(self.grammar_index.engine)
        try:
            windows = run.windows(passage.text, passage.cohorts)
            printed = (Printer(self.grammar, True, run.has_dependencies).as_cg(each) for each in windows)
            return "".join(text.rstrip("\n") + "\n" for text in printed)
        except Unsupported:
            replayed = self.replay(passage)
        steps = replayed.record.steps if replayed else ()
        return "".join(
            " ".join([step.head, *step.rules])
            + "".join("\n\t" + reading.replace("\n", "\n\t\t") for reading in sorted(step.after))
            + "\n"
            for step in steps
            if step.after is not None
        )


@contextlib.contextmanager
def open_sessions(paths: Sequence[Path], setup: Setup) -> Iterator[list[GrammarSession]]:
    """Opens a session for each version of one grammar. Raises GrammarError.

    The last version's settings serve them all.
    """
    settings = inherited(paths[-1], load_settings(paths[-1], Settings))
    grammars: list[Grammar] = []
    for path in paths:
        grammars.append(read_grammar(path, settings.options, like=grammars[-1] if grammars else None))
    source = setup.lexicon or settings.lexicon

    @functools.cache
    def lexicon() -> Lexicon | None:
        both = functools.reduce(joined, grammars)
        return words_for(both, source, settings, setup.cache_dir, setup.progress)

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


def joined(old: Grammar, new: Grammar) -> Grammar:
    """Both versions' rules and sets in one grammar, so that the lexicon keeps what either tells apart."""
    sets = {f"old {name}": definition for name, definition in old.sets.items()} | new.sets
    return dataclasses.replace(new, rules=old.rules + new.rules, sets=sets)
