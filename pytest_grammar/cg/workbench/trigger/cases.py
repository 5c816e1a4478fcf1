"""The trigger questions that grammar.yaml keeps, as tests."""

from __future__ import annotations

from collections import Counter

from pytest_grammar.cg.settings import Settings, Trigger
from pytest_grammar.cg.streams.cg_format import format_passage
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import Case, Outcome, Place, Result
from pytest_grammar.core.settings import FILE_NAME
from pytest_grammar.core.suite import Request

_UNFIT_FOR_IDS = str.maketrans("[]", "()")


class TriggerTests:
    def __init__(self, request: Request[Settings], verdicts: RuleDecider) -> None:
        self._request = request
        self._verdicts = verdicts
        self._questions: dict[str, Trigger] = {}
        uses: Counter[str] = Counter()
        for question in request.settings.triggers:
            asked = " ".join([*question.fire, *["not"] * bool(question.silent), *question.silent])
            name = " ".join((question.name or asked).translate(_UNFIT_FOR_IDS).replace("::", ":").split())
            uses[name] += 1
            self._questions[f"trigger[{name}{f'~{uses[name]}' * (uses[name] > 1)}]"] = question

    def cases(self) -> list[Case]:
        return [Case(name, "cg-trigger", Place(str(self._request.path))) for name in self._questions]

    def run(self, case: Case) -> Result:
        # Most grammars keep no questions, and need not import all this.
        from pytest_grammar.cg.grammar.lookup import find_rule
        from pytest_grammar.cg.workbench.session import GrammarSession, Setup
        from pytest_grammar.cg.workbench.trigger.command import trigger
        from pytest_grammar.cg.workbench.trigger.report import trigger_lines

        question, grammar = self._questions[case.name], self._verdicts.grammar
        settings_file = self._request.path.with_name(FILE_NAME)
        if not question.fire:
            raise InputError(settings_file, f"{case.name} names no rule to fire")
        try:
            fire, silent = (
                [find_rule(grammar, name) for name in n] for n in (question.fire, question.silent)
            )
        except InputError as error:
            cause = f"{case.name}: {grammar.path.name} {error.cause}"
            raise InputError(settings_file, cause, hint=error.hint) from None
        session = GrammarSession(self._verdicts, Setup(engine=self._request.engine))
        try:
            result = trigger(session, fire, silent)
            lines = list(trigger_lines(session, fire, silent, result))
            engine = session.replayer.name if result.input else None
        finally:
            session.replayer.close()
        outcome: Outcome = "passed" if (result.answer == "found") == question.possible else "failed"
        outcome = "skipped" if result.answer == "unknown" else outcome
        message = f"{grammar.path.name}:{fire[0].line}  " + "\n".join(lines)
        if outcome == "failed":
            message += (
                f"\n  {FILE_NAME} says that there is {'such an' if question.possible else 'no such'} input"
            )
        details = {
            "answer": result.answer,
            "bound": result.bound,
            "witness": format_passage(result.input) if result.input else None,
            "engine": engine,
        }
        return Result(case, outcome, "" if outcome == "passed" else message, details=details)
