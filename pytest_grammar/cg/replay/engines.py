"""Runs inputs through the whole grammar, with whichever engine is asked for and can."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from pytest_grammar.cg.engine.requirements import listed_by, may_act
from pytest_grammar.cg.engine.runner import Engine, Run
from pytest_grammar.cg.engine.state import Endless, Unsupported
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.replay.loops import EndlessRun, endless_run, may_loop
from pytest_grammar.cg.replay.normalise import builtin_output, traced_output
from pytest_grammar.cg.replay.record import Printed, Record, make_record
from pytest_grammar.cg.streams.cg_format import FLUSH, Passage, format_passage
from pytest_grammar.core.errors import ProgramError
from pytest_grammar.core.suite import EngineChoice
from pytest_grammar.core.system import reads
from pytest_grammar.core.system.programs import ProgramTimeout, find_program

# Inputs sent to vislcg3 at once: few round trips, and progress still moves.
BATCH = 200

# An input up to this long is first tried on the built-in engine, if the grammar could hang vislcg3.
MAX_SCREENED_WORDS = 100

_BETWEEN = "pytest-grammar: next input"


class ReplayOutput(NamedTuple):
    """What the grammar made of one input."""

    record: Record
    fired: frozenset[int]  # the numbers of the rules that acted


class Declined(NamedTuple):
    """Why no engine ran an input."""

    why: str
    is_endless: bool = False


Outcome: TypeAlias = ReplayOutput | Declined


class Replayer:
    """Runs a grammar's inputs on vislcg3, or on the built-in engine where `choice` asks for or allows that.

    It starts vislcg3 on first need and keeps that one process, so make one for a grammar and share it.
    """

    def __init__(self, grammar: Grammar, engine: Callable[[], Engine], choice: EngineChoice) -> None:
        self.grammar = grammar
        self.engine = engine
        self._choice = choice
        self._process = vislcg3.Vislcg3(grammar)

    def close(self) -> None:
        self._process.close()

    def prepare(self) -> None:
        """Lets vislcg3 load the grammar, which can take a second, while the caller does other work."""
        if self._wants_vislcg3 and "_start_error" not in vars(self):
            with contextlib.suppress(ProgramError):  # the first use raises it again
                self._process.launch()

    @cached_property
    def identity(self) -> str:
        """A cache key that differs whenever another engine might run. It starts no process."""
        if self._choice == "builtin":
            return self._choice
        return f"{self._choice} {reads.answer(('program', vislcg3.PROGRAM, ''))}"

    @property
    def name(self) -> str:
        """The engine that runs: `vislcg3` or `builtin`."""
        return "vislcg3" if self._uses_vislcg3 else "builtin"

    def play(self, passages: Iterable[Passage]) -> Iterator[Outcome]:
        """The outcome of each input. Raises ProgramError when vislcg3 was asked for and fails, or hangs."""
        if why := self.grammar.run_options.obstacle:
            yield from (Declined(why) for _ in passages)
            return
        waiting = iter(passages)
        while batch := list(itertools.islice(waiting, BATCH)):
            yield from self._screened(batch) if self._uses_vislcg3 else map(self._by_builtin, batch)

    @property
    def refusal(self) -> str | None:
        """Why the installed vislcg3 cannot load the grammar; None when it can, or is not wanted."""
        return str(self._start_error) if self._start_error else None

    def vislcg3_program(self) -> str | None:
        """The path of the vislcg3 that has loaded the grammar; None when only the built-in engine runs.

        Raises ProgramError when vislcg3 was asked for and is missing, or cannot load the grammar.
        """
        if self.refusal and self._choice == "vislcg3":
            raise ProgramError(f"{self.grammar.path.name}  {self.refusal}")
        return None if self._choice == "builtin" or self.refusal else find_program(vislcg3.PROGRAM)

    def vislcg3_fired(self, passage: Passage) -> list[Rule]:
        """The rules that vislcg3's trace shows for the input. Only when there is a `vislcg3_program`.

        Raises Looped.
        """
        if loop := self._known_loop(passage):
            raise vislcg3.Looped("", loop.rules)
        return self._process.fired(passage)

    def ends_without(self, rule: Rule, passage: Passage) -> bool:
        """Whether vislcg3 comes to an end on the input once the rule is kept from firing."""
        with vislcg3.Vislcg3(self.grammar, without=rule) as process:
            try:
                process.fired(passage)
            except vislcg3.Looped:
                return False
        return True

    @cached_property
    def _wants_vislcg3(self) -> bool:
        return self._choice == "vislcg3" or (self._choice == "auto" and vislcg3.is_installed())

    @cached_property
    def _start_error(self) -> ProgramError | None:
        """Starts vislcg3 if it is wanted, and returns what kept it from loading the grammar."""
        try:
            if self._wants_vislcg3:
                self._process.start()
        except (vislcg3.GrammarRefused, ProgramTimeout) as error:
            return error
        return None

    @property
    def _uses_vislcg3(self) -> bool:
        error = self._start_error
        if error and (self._choice == "vislcg3" or isinstance(error, ProgramTimeout)):
            raise error.with_traceback(None)
        return self._wants_vislcg3 and not error

    @cached_property
    def _ids(self) -> list[str]:
        return [rule.id for rule in self.grammar.rules]

    @cached_property
    def _may_loop(self) -> list[Rule]:
        return list(filter(may_loop, self.grammar.rules))

    @cached_property
    def _listed_tags(self) -> str:
        return listed_by(self.grammar.rules)

    def _known_loop(self, passage: Passage) -> EndlessRun | None:
        """The loop that would hang vislcg3 on a short input, as far as the built-in engine can tell."""
        if not self._may_loop or len(passage.cohorts) > MAX_SCREENED_WORDS:
            return None
        # A loop that needs a tag which no rule lists is left for vislcg3 to run into.
        if not may_act(self._may_loop, self.grammar, format_passage(passage), self._listed_tags):
            return None
        return endless_run(self.engine(), passage)

    def _screened(self, passages: Sequence[Passage]) -> list[Outcome]:
        """The outcomes by vislcg3, which never gets an input that the built-in engine finds endless."""
        loops = ((at, self._known_loop(each)) for at, each in enumerate(passages))
        endless = {at: Declined(loop.why, is_endless=True) for at, loop in loops if loop}
        safe = [passage for at, passage in enumerate(passages) if at not in endless]
        outcomes = iter(self._by_vislcg3(safe) if safe else ())
        return [endless.get(at) or next(outcomes) for at in range(len(passages))]

    def _by_builtin(self, passage: Passage) -> Outcome:
        run = Run(self.engine())
        try:
            output = builtin_output(run, passage)
        except Endless as endless:
            return Declined(str(endless), is_endless=True)
        except Unsupported as declined:
            hint = ", in a version that loads this grammar" if self.refusal else ""
            return Declined(f"{declined}{hint}")
        fired = frozenset(firing.rule.number for firing in run.firings)
        return ReplayOutput(self._record(passage, output), fired)

    def _by_vislcg3(self, passages: Sequence[Passage]) -> list[Outcome]:
        # A flush also clears the variables, so no input sees the one before it.
        text = f"\n{FLUSH}\n{_BETWEEN}\n{FLUSH}\n".join(map(format_passage, passages))
        short = all(len(each.cohorts) <= vislcg3.MAX_SHORT_WORDS for each in passages)
        try:
            traces = self._process.run_text(text, short_inputs=short).split(f"{_BETWEEN}\n")
        except vislcg3.Looped as looped:
            at = looped.output.count(f"{_BETWEEN}\n")
            before, after = (
                self._by_vislcg3(rest) if rest else [] for rest in (passages[:at], passages[at + 1 :])
            )
            return [*before, Declined(str(looped), is_endless=True), *after]
        except ProgramTimeout:
            raise
        except ProgramError as error:
            traces = []
            failure = str(error).replace("\n ", ";")
        else:
            failure = f"{vislcg3.PROGRAM} lost its place in the input"
        if len(traces) == len(passages):
            prefix = self.grammar.mapping_prefix
            return [self._outcome(p, traced_output(t, prefix)) for p, t in zip(passages, traces, strict=True)]
        if len(passages) == 1:
            return [Declined(failure)]
        half = len(passages) // 2
        return self._by_vislcg3(passages[:half]) + self._by_vislcg3(passages[half:])

    def _record(self, passage: Passage, output: list[Printed]) -> Record:
        if self.grammar.run_options.first_only:
            output = [each._replace(readings=each.readings and each.readings[:1]) for each in output]
        return make_record(passage, output, self._ids)

    def _outcome(self, passage: Passage, output: list[Printed]) -> Outcome:
        rules = self.grammar.rules
        output = [
            each._replace(rules=tuple(n for n in each.rules if n < len(rules))) if each.rules else each
            for each in output
        ]
        fired = frozenset(number for each in output for number in each.rules)
        for rule in (rules[number] for number in sorted(fired)):
            if rule.kind is RuleKind.EXTERNAL:
                return Declined(f"{rule.file.name}:{rule.line}  an EXTERNAL rule is never run")
        return ReplayOutput(self._record(passage, output), fired)
