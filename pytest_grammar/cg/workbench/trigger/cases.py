"""The `triggers` of grammar.yaml, as tests."""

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
    """One test for each entry of `triggers`, which passes when the answer is the one that it expects."""

    def __init__(self, request: Request[Settings], verdicts: RuleDecider) -> None:
        self._request = request
        self._verdicts = verdicts
        self._triggers: dict[str, Trigger] = {}
        uses: Counter[str] = Counter()
        for setting in request.settings.triggers:
            asked = " ".join([*setting.fire, "not", *setting.silent] if setting.silent else setting.fire)
            name = " ".join((setting.name or asked).translate(_UNFIT_FOR_IDS).replace("::", ":").split())
            uses[name] += 1
            suffix = f"~{uses[name]}" if uses[name] > 1 else ""
            self._triggers[f"trigger[{name}{suffix}]"] = setting

    def cases(self) -> list[Case]:
        return [Case(name, "cg-trigger", Place(str(self._request.path))) for name in self._triggers]

    def run(self, case: Case) -> Result:
        """The test's result. Raises InputError when the entry names no rule, or an unknown one."""
        # Most grammars keep no triggers, and need not import all this.
        from pytest_grammar.cg.grammar.lookup import find_rule
        from pytest_grammar.cg.workbench.session import GrammarSession, Setup
        from pytest_grammar.cg.workbench.trigger.command import trigger
        from pytest_grammar.cg.workbench.trigger.report import trigger_lines

        setting, grammar = self._triggers[case.name], self._verdicts.grammar
        settings_file = self._request.path.with_name(FILE_NAME)
        if not setting.fire:
            raise InputError(settings_file, f"{case.name} names no rule to fire")
        try:
            fire, silent = ([find_rule(grammar, name) for name in n] for n in (setting.fire, setting.silent))
        except InputError as error:
            cause = f"{case.name}: {grammar.path.name} {error.cause}"
            raise InputError(settings_file, cause, hint=error.hint) from None
        session = GrammarSession(self._verdicts, Setup(engine=self._request.engine))
        result = trigger(session, fire, silent)
        lines = trigger_lines(session, fire, silent, result)
        outcome: Outcome = "passed" if (result.answer == "found") == setting.possible else "failed"
        outcome = "skipped" if result.answer == "unknown" else outcome
        message = f"{grammar.path.name}:{fire[0].line}  " + "\n".join(lines)
        if outcome == "failed":
            message += (
                f"\n  {FILE_NAME} says that there is {'such an' if setting.possible else 'no such'} input"
            )
        details = {
            "answer": result.answer,
            "bound": result.bound,
            "witness": format_passage(result.input) if result.input else None,
            "engine": session.replayer.name if result.input else None,
        }
        return Result(case, outcome, "" if outcome == "passed" else message, details=details)
