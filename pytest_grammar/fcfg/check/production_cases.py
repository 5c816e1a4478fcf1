"""The test of one production: its verdict, set against what was approved."""

from __future__ import annotations

from collections.abc import Iterable

from pytest_grammar.core.results import Case, Outcome, Result
from pytest_grammar.fcfg.check.goldens import Approved, Witness
from pytest_grammar.fcfg.grammar.model import Derivation, Grammar, Production
from pytest_grammar.fcfg.grammar.notation import show_production
from pytest_grammar.fcfg.solver.decide import Dead, Live, ProductionDecider, Unknown

# Generated grammars have lines of kilobytes; the reason names the features that matter.
SOURCE_WIDTH = 150


class ProductionTests:
    def __init__(
        self, grammar: Grammar, judge: ProductionDecider, approved: Approved, approving: bool
    ) -> None:
        self._grammar = grammar
        self._judge = judge
        self._approved = approved
        self._approving = approving
        self._verdicts: dict[Production, Live | Dead | Unknown] = {}

    def replayed(self, witness: Witness) -> Derivation | None:
        """The stored derivation, if it still gives the stored sentence."""
        if not witness.derivation or not all(name in self._grammar.by_name for name in witness.derivation):
            return None
        derivation = tuple(self._grammar.by_name[name] for name in witness.derivation)
        holds = self._judge.confirms(derivation) and Live(derivation).sentence == witness.sentence
        return derivation if holds else None

    def verdict(self, production: Production) -> Live | Dead | Unknown:
        """A stored witness comes first, so that an edit elsewhere does not rewrite it."""
        if production not in self._verdicts:
            stored = self._approved.witnesses.get(production.name)
            derivation = self.replayed(stored) if stored and production.name in stored.derivation else None
            self._verdicts[production] = Live(derivation) if derivation else self._judge.decide(production)
        return self._verdicts[production]

    def witness(self, name: str) -> Witness | None:
        verdict = self.verdict(self._grammar.by_name[name]) if name in self._grammar.by_name else None
        if not isinstance(verdict, Live):
            return None
        return Witness(verdict.sentence, tuple(production.name for production in verdict.derivation))

    def run(self, case: Case) -> Result:
        production = self._grammar.by_name[case.name]
        verdict, witness = self.verdict(production), self.witness(case.name)
        details = {
            "witness": witness.sentence if witness else None,
            "derivation": list(witness.derivation) if witness else None,
            "reason": None,
        }
        head = f"{self._grammar.path.name}:{production.line}"
        if isinstance(verdict, Unknown):
            message = f"{head}  undecided: {verdict.why}"
            return Result(case, "skipped", message, "unknown", details={**details, "reason": verdict.why})
        updates = self._approved.record(case.name, witness, dead=isinstance(verdict, Dead))
        if isinstance(verdict, Live):
            return Result(
                case, "passed", "", "live", updates=updates if self._approving else (), details=details
            )
        reason = verdict.reason
        lines = [
            f"{head}  this production can never be part of a sentence",
            *self._quoted([production.line]),
            *(
                [f"  the alternative {show_production(production.lhs, production.rhs)[:SOURCE_WIDTH]}"]
                if self._has_alternatives(production)
                else []
            ),
            f"  {reason.summary}",
            *(f"    {note}" for note in reason.notes),
            *(["  see:", *self._quoted(reason.blame)] if reason.blame else []),
            "  proved for sentences of any length",
        ]
        if self._grammar.start_line == self._grammar.productions[0].line and self._grammar.start.features:
            lines.append("  with no `% start` line, NLTK starts from the first left side, features and all")
        if case.name in self._approved.witnesses:
            lines.append(f"  it was approved as part of: {self._approved.witnesses[case.name].sentence}")
        outcome: Outcome = "xfailed" if case.name in self._approved.dead else "failed"
        return Result(
            case,
            outcome,
            "\n".join(lines),
            "dead",
            blame=tuple(map(self._grammar.place, reason.blame)),
            updates=updates,
            details={**details, "reason": reason.summary},
        )

    def _has_alternatives(self, production: Production) -> bool:
        neighbours = self._grammar.productions[max(0, production.index - 1) : production.index + 2]
        return sum(other.line == production.line for other in neighbours) > 1

    def _quoted(self, lines: Iterable[int]) -> list[str]:
        texts = [(line, self._grammar.lines[line - 1].strip().replace("\t", " ")) for line in lines]
        return [f"{n:7} | {text[:SOURCE_WIDTH]}{' ...' * (len(text) > SOURCE_WIDTH)}" for n, text in texts]
