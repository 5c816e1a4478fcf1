"""One test for each example: does it hold?"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.examples.analysis import analyser_of
from pytest_grammar.cg.examples.files import is_comments, read_examples
from pytest_grammar.cg.examples.judging import Judge, Judgement, Status
from pytest_grammar.cg.examples.model import Example
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.quoting import place_of
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.phrases import abridged, count
from pytest_grammar.core.results import Case, GoldenUpdate, Outcome, Result
from pytest_grammar.core.suite import Base, Request

KIND = "cg-example"
# Under `examples`, `holds` or `fails` by what each test has between its brackets.
FILE = "examples.yaml"
NEAR_MISSES_SHOWN = 3

_RUN = (Status.HOLDS, Status.FAILS)


class ExampleTests:
    """The `cg-example` tests of one grammar, with its golden file of those that held and failed."""

    def __init__(self, request: Request[Settings], verdicts: RuleDecider) -> None:
        self._request = request
        self._verdicts = verdicts
        self._examples = read_examples(verdicts.grammar, request.settings.examples)
        self._analyser = analyser_of(request.settings, request.lexicon) if self._examples else None
        self._judge = Judge(self._examples, verdicts, self._analyser, request.cache_dir)

    def cases(self) -> list[Case]:
        return [Case(name, KIND, each.place) for name, each in self._examples.items()]

    def run(self, case: Case) -> Result:
        """The example's result, with the update that would bring the golden file into line."""
        example = self._examples[case.name]
        if example.error:
            raise example.error.with_traceback(None)
        found = self._judge.judgements[case.name]
        status = found.status
        was = None if status is Status.HOLDS and self._request.base else self._was(case.name)
        # A missing analyser says nothing of the example, and is reported once.
        is_lost = was is Status.HOLDS and status not in (Status.HOLDS, Status.NO_ANALYSER)
        outcome: Outcome = "passed" if status is Status.HOLDS else "skipped"
        if is_lost or status is Status.FAILS:
            outcome = "xfailed" if was is Status.FAILS else "failed"
        updates: tuple[GoldenUpdate, ...] = ()
        if outcome == "failed" or (outcome == "passed" and was is not status and self._request.approving):
            value = status.value if status in _RUN else None
            updates = (GoldenUpdate(FILE, ("examples", _key(case.name)), value),)
        return Result(
            case,
            outcome,
            "" if outcome == "passed" else "\n".join(self._message(example, found, outcome, is_lost)),
            "unknown" if outcome == "skipped" and status is not Status.REMARK else None,  # fails if strict
            blame=tuple(rule.place for rule in example.rules[:1]) if outcome == "failed" else (),
            updates=updates,
            example=example.sentence.title,
            details={
                "rules": [rule.id for rule in example.rules],
                "input": format_passage(found.passage) if found.passage else None,
                "reason": found.why or None,
            },
            broken=outcome == "failed",
            known_once_approved=status is Status.FAILS,
        )

    def witness(self, rule: Rule) -> Passage | None:
        """The shortest example that fires the rule: one of its own, or else any."""
        return self._witnesses.get(rule)

    def obsolete(self) -> tuple[GoldenUpdate, ...]:
        """The removal of each entry of the golden file whose example is gone."""
        if any(each.error for each in self._examples.values()):
            return ()
        if not self._examples:
            return (GoldenUpdate(FILE, (), None),) if FILE in self._request.goldens.names() else ()
        gone = self._approved.keys() - set(map(_key, self._examples))
        return tuple(GoldenUpdate(FILE, ("examples", key), None) for key in sorted(gone))

    def notes(self) -> tuple[str, ...]:
        """Lines for the summary: how many examples hold, and which were not run."""
        name = self._request.path.name
        if not self._examples:
            return (f"{name} has no examples in its comments",) if self._request.settings.examples else ()
        try:
            judgements = self._judge.judgements
        except GrammarError:
            return ()  # each test has said so
        names = {
            status: [key for key, each in judgements.items() if each.status is status] for status in Status
        }
        held, failed = (len(names[status]) for status in _RUN)
        total = count(len(judgements) - len(names[Status.REMARK]), "example")
        notes = [f"{name}: {total}: {held:,} held, {failed:,} failed"]
        for status, keys in names.items():
            if keys and status not in _RUN:
                noun = "comment" if status is Status.REMARK else "example"
                why = f"; {judgements[keys[0]].why}" if status is Status.NO_ANALYSER else ""
                notes.append(
                    f"{name}: not run, {count(len(keys), noun)} {status.value}: {self._places(keys)}{why}"
                )
        mended = [key for key in names[Status.HOLDS] if self._approved.get(_key(key)) is Status.FAILS]
        if mended and not self._request.approving:
            notes.append(f"{name}: approve to keep the examples that now hold: {self._places(mended)}")
        return tuple(notes)

    def _places(self, names: list[str]) -> str:
        places = (self._examples[name].place for name in names)
        return abridged(list(dict.fromkeys(f"{Path(each.file).name}:{each.line}" for each in places)))

    def _message(self, example: Example, found: Judgement, outcome: Outcome, is_lost: bool) -> Iterator[str]:
        base, place = self._request.base, example.place
        head = found.why if found.status is Status.FAILS else f"this example cannot be run: {found.why}"
        if found.status is Status.REMARK and not is_lost:
            head = f"this comment is taken for a remark: {found.why}"
        yield f"{Path(place.file).name}:{place.line}  {head}"
        if outcome != "failed":
            return
        yield f"  {example.sentence.title}"
        if is_lost:
            yield f"  it held at {base.name}" if base else "  it held when it was approved"
        if len(example.rules) > 1:
            yield f"  nor does a rule that shares it: {abridged([*map(place_of, example.rules[1:])])}"
        if found.passage and found.status in (Status.FAILS, Status.REMARK):
            with contextlib.suppress(Unsupported):
                yield from ("", *self._explanation(example, found.passage, found.word))

    def _explanation(self, example: Example, passage: Passage, word: int | None) -> list[str]:
        # Imported late: they bring the solver, which a run without failures may not need.
        from pytest_grammar.cg.workbench.explain.diagnosis import diagnose
        from pytest_grammar.cg.workbench.explain.report import diagnosis_lines
        from pytest_grammar.cg.workbench.explain.word import explain_word, word_lines
        from pytest_grammar.cg.workbench.session import GrammarSession, Setup

        session = GrammarSession(self._verdicts, Setup(self._request.lexicon, self._request.engine))
        if word is not None:
            return list(word_lines(explain_word(session, passage, word), NEAR_MISSES_SHOWN))
        return list(diagnosis_lines(session, diagnose(session, example.rules[0], passage)))

    @cached_property
    def _witnesses(self) -> dict[Rule, Passage]:
        judgements = self._judge.judgements if self._examples else {}
        ran = [(name, each.passage, each.fired) for name, each in judgements.items() if each.passage]
        ran.sort(key=lambda each: -len(each[1].cohorts))
        rules = self._verdicts.grammar.rules
        found = {rules[number]: passage for _, passage, fired in ran for number in fired}
        for name, passage, fired in ran:
            found.update((rule, passage) for rule in self._examples[name].rules if rule.number in fired)
        return found

    def _was(self, name: str) -> Status | None:
        """What the example did in the old version; None when that does not have it."""
        return self._at_base.get(name) if self._request.base else self._approved.get(_key(name))

    @cached_property
    def _approved(self) -> dict[str, Status]:
        known = self._request.goldens.read(FILE).get("examples", {})
        values = [each.value for each in _RUN]
        if not isinstance(known, Mapping) or not all(each in values for each in known.values()):
            raise InputError(FILE, "`examples` must give `holds` or `fails` for each example")
        return {key: Status(value) for key, value in known.items()}

    @cached_property
    def _at_base(self) -> dict[str, Status]:
        base = self._request.base
        try:
            return self._judged_at(base, base.path) if base and base.path else {}
        except GrammarError:
            return {}  # the output test says that the old version does not load

    def _judged_at(self, base: Base[Settings], path: Path) -> dict[str, Status]:
        """The old examples by the old grammar and analyser, even if the old settings did not run them."""
        request, grammar = self._request, read_grammar(path, base.settings.options, self._verdicts.grammar)
        copies = (each if is_comments(each) else base.old_copy(each) for each in request.settings.examples)
        sources = [*filter(None, copies), *(each for each in base.settings.examples if not is_comments(each))]
        analyser = None if request.lexicon else analyser_of(base.settings)
        if analyser is None and self._analyser:
            analyser = base.old_copy(self._analyser) or self._analyser
        with contextlib.closing(RuleDecider(grammar, base.settings, engine=request.engine)) as verdicts:
            judged = Judge(read_examples(grammar, sources), verdicts, analyser, base.cache_dir).judgements
        # What could not be run then did not hold then, so it has not broken since.
        return {
            name: Status.HOLDS if each.status is Status.HOLDS else Status.FAILS
            for name, each in judged.items()
        }


def _key(name: str) -> str:
    return name.removeprefix("example[").removesuffix("]")
