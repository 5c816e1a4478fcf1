"""The test of one production: its verdict, set against what was approved."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property

from pytest_grammar.core.phrases import source_line
from pytest_grammar.core.results import Case, Result, outcome_of
from pytest_grammar.fcfg.check.goldens import Approved, Witness
from pytest_grammar.fcfg.check.root_causes import RootCauses
from pytest_grammar.fcfg.check.version import Version
from pytest_grammar.fcfg.grammar.model import Production
from pytest_grammar.fcfg.grammar.notation import show_production
from pytest_grammar.fcfg.settings import Settings
from pytest_grammar.fcfg.solver.decide import Dead, Live, Unknown
from pytest_grammar.fcfg.solver.prover import SHORT_SEARCH
from pytest_grammar.fcfg.solver.reasons import Reason

# Generated grammars have lines of kilobytes; the reason names the features that matter.
SOURCE_WIDTH = 150
# In a grammar of more productions, a known death is proved again from its stored core, and told in one line.
MAX_EXPLAINED = 1_000
# One slip in such a grammar can cost hundreds of witnesses, and seconds to replace each. The edit fails the
# run anyway, so past so many, a check shares the budget of a few searches among them.
MAX_LOST = 40
SHARED_SEARCHES = 4


class ProductionTests:
    """Runs the tests of one grammar's productions, and remembers their verdicts."""

    def __init__(
        self,
        version: Version,
        approved: Approved,
        approving: bool,
        settings: Settings,
        was_dead: Callable[[Production, Dead], bool] = lambda production, verdict: False,
    ) -> None:
        self.version = version
        self.approved = approved
        self._grammar = grammar = version.grammar
        self._approving = approving
        self._was_dead = was_dead
        self._is_large = len(grammar.productions) > MAX_EXPLAINED
        self._verdicts: dict[Production, Live | Dead | Unknown] = {}
        self._replays: dict[Witness, Live | None] = {}
        self._root_causes = RootCauses(grammar, settings, lambda each: isinstance(self.verdict(each), Dead))

    def replayed(self, witness: Witness) -> Live | None:
        """The verdict with the stored derivation, if that still gives the stored sentence."""
        if witness not in self._replays:
            self._replays[witness] = self._replay(witness)
        return self._replays[witness]

    def _replay(self, witness: Witness) -> Live | None:
        if not witness.derivation or not all(name in self._grammar.by_name for name in witness.derivation):
            return None
        live = Live(tuple(self._grammar.by_name[name] for name in witness.derivation))
        return live if self.version.confirms(live.derivation) and live.sentence == witness.sentence else None

    def verdict(self, production: Production) -> Live | Dead | Unknown:
        """The production's verdict. A stored witness is tried first, so that other edits leave it alone."""
        if production not in self._verdicts:
            stored = self.approved.witnesses.get(production.name)
            live = self.replayed(stored) if stored and production.name in stored.derivation else None
            core = self.approved.dead.get(production.name, ()) if self._is_large else ()
            steps = self._steps_for_lost if stored and not live else None
            self._verdicts[production] = live or self.version.decide(production, core, steps)
        return self._verdicts[production]

    @cached_property
    def _steps_for_lost(self) -> int | None:
        """The steps for each production whose witness no longer holds; None for the usual budget."""
        if self._approving or not self._is_large or not self.approved.files.entries:
            return None
        lost = sum(self.replayed(witness) is None for witness in self.approved.witnesses.values())
        if lost <= MAX_LOST:
            return None
        return max(2 * SHORT_SEARCH, self.version.budgets.search * SHARED_SEARCHES // lost)

    def witness(self, name: str) -> Witness | None:
        """Today's witness of the production with this id; None if it is gone or not live."""
        verdict = self.verdict(self._grammar.by_name[name]) if name in self._grammar.by_name else None
        if not isinstance(verdict, Live):
            return None
        return Witness(verdict.sentence, tuple(production.name for production in verdict.derivation))

    def core(self, production: Production) -> tuple[str, ...] | None:
        """What a golden file keeps of a dead production's proof; None if it is not dead."""
        verdict = self.verdict(production)
        if not isinstance(verdict, Dead):
            return None
        if not self._is_large:
            return ()
        self.version.decide(production, verdict.reason.core)  # so that the next check finds it in the cache
        return verdict.reason.core

    def run(self, case: Case) -> Result:
        """The result of a production's test, with the updates that would approve it."""
        production = self._grammar.by_name[case.name]
        verdict, witness = self.verdict(production), self.witness(case.name)
        details = {
            "witness": witness.sentence if witness else None,
            "derivation": list(witness.derivation) if witness else None,
            "reason": None,
        }
        known_dead = case.name in self.approved.dead or (
            isinstance(verdict, Dead) and self._was_dead(production, verdict)
        )
        if isinstance(verdict, Unknown):
            message = f"{self._grammar.path.name}:{production.line}  undecided: {verdict.why}"
            outcome = outcome_of("unknown", known_dead=known_dead)
            return Result(case, outcome, message, "unknown", details={**details, "reason": verdict.why})
        updates = self.approved.record(case.name, witness, dead=isinstance(verdict, Dead))
        if isinstance(verdict, Live):
            outcome = outcome_of("live", known_dead=known_dead)
            return Result(
                case, outcome, "", "live", updates=updates if self._approving else (), details=details
            )
        return Result(
            case,
            outcome_of("dead", known_dead=known_dead),
            self._dead_message(production, verdict.reason),
            "dead",
            blame=tuple(map(self._grammar.place, verdict.reason.blame)),
            updates=updates,
            details={**details, "reason": verdict.reason.summary},
            known_once_approved=True,
            root_cause=None if known_dead else self._root_causes.of(production),
        )

    def _dead_message(self, production: Production, reason: Reason) -> str:
        lines = [
            f"{self._grammar.path.name}:{production.line}  this production can never be part of a sentence",
            *self._quoted([production.line]),
        ]
        if self._has_alternatives(production):
            lines.append(
                f"  the alternative {show_production(production.lhs, production.rhs)[:SOURCE_WIDTH]}"
            )
        lines += [f"  {reason.summary}", *(f"    {note}" for note in reason.notes)]
        if reason.blame:
            lines += ["  see:", *self._quoted(reason.blame)]
        lines.append("  proved for sentences of any length")
        if not self._grammar.declares_start and self._grammar.start.features:
            lines.append("  with no `% start` line, NLTK starts from the first left side, features and all")
        if approved := self.approved.witnesses.get(production.name):
            lines.append(f"  it was approved as part of: {approved.sentence}")
        return "\n".join(lines)

    def _has_alternatives(self, production: Production) -> bool:
        neighbours = self._grammar.productions[max(0, production.index - 1) : production.index + 2]
        return sum(other.line == production.line for other in neighbours) > 1

    def _quoted(self, lines: Iterable[int]) -> list[str]:
        texts = [(line, self._grammar.lines[line - 1].strip().replace("\t", " ")) for line in lines]
        return [source_line(number, text, SOURCE_WIDTH) for number, text in texts]
