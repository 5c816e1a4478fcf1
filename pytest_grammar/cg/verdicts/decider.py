"""Decides a grammar's rules one at a time, with the lexicon, the engines and the cache that go with it."""

from __future__ import annotations

import json
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.solver.decision import Decision
from pytest_grammar.cg.solver.queries import GrammarIndex, RuleQueries
from pytest_grammar.cg.solver.words.vocabulary import Vocabulary
from pytest_grammar.cg.streams.cg_format import Reading
from pytest_grammar.cg.verdicts.cache import VerdictCache
from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.programs import ProgramTimeout, find_program
from pytest_grammar.core.suite import EngineChoice


class RuleDecider:
    def __init__(
        self,
        grammar: Grammar,
        settings: Settings | None = None,
        lexicon: Callable[[], Lexicon | None] = lambda: None,
        engine: EngineChoice = "auto",
        cache_dir: Path | None = None,
    ) -> None:
        self.grammar = grammar
        self.settings = settings or Settings()
        self.grammar_index = GrammarIndex(grammar)
        self._lexicon = lexicon
        self._choice = engine
        self._cache_dir = cache_dir
        self._vislcg3 = vislcg3.Vislcg3(grammar)
        self._decided: dict[Rule, Decision] = {}

    def decide(self, rule: Rule) -> Decision:
        """Raises GrammarError when the lexicon is unusable, or vislcg3 is asked for and cannot run."""
        if rule not in self._decided:
            self._decided[rule] = self._cache.get(rule) or self._work_out(rule)
        return self._decided[rule]

    def close(self) -> None:
        self._vislcg3.close()
        if "_cache" in vars(self):
            self._cache.save()

    @cached_property
    def vocabulary(self) -> Vocabulary:
        if (lexicon := self._lexicon()) is None:
            return Vocabulary(self.grammar_index.grammar_facts.matchers)
        from pytest_grammar.cg.solver.words.from_lexicon import LexicalVocabulary

        return LexicalVocabulary(self.grammar_index.grammar_facts, lexicon, self.settings.extra_tags)

    def _work_out(self, rule: Rule) -> Decision:
        from pytest_grammar.cg.solver.decide import decide

        queries = RuleQueries(self.grammar_index, rule)
        try:
            decision = decide(queries, self.vocabulary, self.settings.budgets)
        except ProgramError as error:
            return Decision("unknown", reason=" ".join(str(error).split()))
        self._cache.put(queries, decision)
        return decision

    @cached_property
    def refusal(self) -> str | None:
        """Why the installed vislcg3 cannot load the grammar."""
        if self._choice == "builtin" or (self._choice == "auto" and not vislcg3.is_installed()):
            return None
        try:
            self._vislcg3.start()
        except (vislcg3.GrammarRefused, ProgramTimeout) as error:
            return str(error)
        return None

    @cached_property
    def _cache(self) -> VerdictCache:
        if self.refusal and self._choice == "vislcg3":
            raise ProgramError(f"{self.grammar.path.name}  {self.refusal}")
        program = None if self._choice == "builtin" or self.refusal else find_program(vislcg3.PROGRAM)
        if program:
            self.grammar_index.vislcg3_fired = self._vislcg3.fired
        lexicon = self._lexicon()
        circumstances = (
            self.grammar_index.grammar_facts.signature(),
            repr((self.settings.budgets, self.settings.extra_tags)),
            repr(Path(program).stat().st_mtime_ns if program else None),
            _lexicon_digest(lexicon) if lexicon else "",
        )
        return VerdictCache(self._cache_dir, self.grammar_index, digest_of(circumstances))


def _lexicon_digest(lexicon: Lexicon) -> str:
    contents = (value for name, value in vars(lexicon).items() if name not in ("path", "description"))
    return digest_of(json.dumps(each, default=_in_order, sort_keys=True) for each in contents)


def _in_order(value: frozenset[Any] | Entry | Reading) -> Any:
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, Entry):
        return value.form, value.readings, value.is_open, value.as_part
    return value.tags, value.sub
