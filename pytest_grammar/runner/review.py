"""What is waiting for a reviewer, and what the reviewer has decided."""

from __future__ import annotations

import contextlib
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pytest_grammar.core.causes import Cause, EditReport, examples_of, group_by_cause, group_by_edit
from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.phrases import did_you_mean, nearest
from pytest_grammar.core.results import WHOLE_GRAMMAR, Change, GoldenUpdate, Place
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.system.cache import load_json, save_json
from pytest_grammar.runner.batch import create_cache, grammars_at, pytest_cache, run_grammar
from pytest_grammar.runner.corrections import correction_update
from pytest_grammar.runner.grammar import GrammarRunner, Options
from pytest_grammar.runner.known_findings import record_updates

Choice = Literal["accepted", "rejected", "skipped", "corrected"]

_REJECTED = "rejected.json"
_FINGERPRINT_DIGITS = 20


@dataclass(frozen=True, eq=False)
class Item:
    """One thing to decide: an edit, a change, a test that has nothing approved yet, or an obsolete entry."""

    grammar: Path
    answers: tuple[Answer, ...] = ()
    change: Change | None = None  # of an edit, its best example
    obsolete: GoldenUpdate | None = None
    report: EditReport | None = None

    def names(self, run: Run) -> list[str]:
        """The names by which `Review.matching` finds it."""
        names = [name for answer in self.answers for name in (answer.id, answer.result.case.name)]
        changes = [self.change] if self.change else []
        if self.report:
            edit = self.report.edit
            # A sentence that two edits change names neither, or accepting the one would accept the other.
            changes = [each.change for each in self.report.examples if len(each.change.edits) == 1]
            names += [edit.name, *_place_names(edit.place, edit.end_line, run)]
            if edit.place.line:  # the rule's own test
                names += [
                    n
                    for a in run.answers
                    if a.result.case.place == edit.place
                    for n in (a.id, a.result.case.name)
                ]
            texts = (" ".join(text.split()) for text in (edit.old_text, edit.new_text))
            names += [name for text in texts for name in (text, text.rstrip(" ;"))]
        elif self.answers and traits_of(case := self.answers[0].result.case).is_rule:
            names += _place_names(case.place, None, run)
        names += [name or "" for change in changes for name in (change.subject, change.shown, change.cause)]
        names += self.obsolete.keys[-1:] or [self.obsolete.file] if self.obsolete else ()
        return [name for name in names if name]

    def fingerprint(self) -> str:
        """A digest by which a later review knows an item that was rejected."""
        change = self.change and (self.change.subject, self.change.old, self.change.new)
        facts: tuple[object, ...] = (
            self.grammar.name,
            [answer.result.case.name for answer in self.answers],
            change,
            self.obsolete,
        )
        if self.report:
            edit = self.report.edit
            facts = (self.grammar.name, edit.key, edit.old_text, edit.new_text)
        return hashlib.sha256(ascii(facts).encode()).hexdigest()[:_FINGERPRINT_DIGITS]


@dataclass(frozen=True)
class Group:
    """What is shown together: an edit, one cause's changes, or a grammar's dead, new or obsolete items."""

    about: EditReport | Cause | Literal["dead", "new", "obsolete"]
    items: tuple[Item, ...]


@dataclass(frozen=True)
class Decision:
    """What the reviewer chose for an item."""

    choice: Choice
    text: str = ""  # of a correction


class Review:
    """The items that a run leaves to decide, and the decisions so far. Only `save` writes anything.

    `run` must have been made with `approving`, so that its results carry their updates.
    """

    def __init__(
        self, run: Run, options: Options, cache: Path, *, hide_rejected: bool, is_partial: bool = False
    ) -> None:
        self.run = run
        self._is_partial = is_partial
        self._options = options
        self.decisions: dict[Item, Decision] = {}
        self.written: list[Path] = []  # by `save`, even if it was interrupted
        self._history: list[list[Item]] = []
        self._cache_file = cache / _REJECTED
        stored = load_json(self._cache_file)
        self._rejected = (
            {each for each in stored if isinstance(each, str)} if isinstance(stored, list) else set()
        )
        groups = list(_groups(run))
        self._all = [item for group in groups for item in group.items]
        hiding = hide_rejected and self._rejected
        self.hidden = {item for item in self._all if hiding and item.fingerprint() in self._rejected}
        groups = [Group(g.about, tuple(item for item in g.items if item not in self.hidden)) for g in groups]
        self.groups = [group for group in groups if group.items]
        self.items = [item for group in self.groups for item in group.items]

    def current(self) -> tuple[Group, Item] | None:
        """The first item still to decide."""
        waiting = ((g, item) for g in self.groups for item in g.items if item not in self.decisions)
        return next(waiting, None)

    def matching(self, pattern: str) -> list[Item]:
        """The items with a name that fits the pattern.

        Test ids have brackets in them, so only `*` and `?` are wildcards. Rules have those in them, so
        a pattern that is some item's name finds no other.
        """
        return _matching(self.items, pattern, self.run)

    def decide(self, items: Iterable[Item], decision: Decision) -> None:
        """Records the decision for those of the items that have none, as one step for `undo`."""
        undecided = [item for item in items if item not in self.decisions]
        if undecided:
            self.decisions.update(dict.fromkeys(undecided, decision))
            self._history.append(undecided)

    def decide_by_name(
        self,
        *,
        correct: Iterable[tuple[str, str]] = (),
        skip: Iterable[str] = (),
        reject: Iterable[str] = (),
        accept: Iterable[str] = (),
    ) -> None:
        """Decides the items that the patterns match. `correct` pairs a pattern with the right output.

        The cautious choices go first, so an item that is both rejected and accepted is rejected.
        Raises GrammarError for a pattern that matches nothing.
        """
        for name, text in correct:
            items = _matching(self._sentences(), name, self.run) or self._unchanged(name)
            if not items:
                self._named(name)
            if len(items) != 1:
                raise GrammarError(
                    f"--correct needs one sentence, but `{name}` names {len(items)}; "
                    "give its tree or input, and choose the language with -k"
                )
            if not text.strip():
                raise GrammarError("--correct needs the right output, not an empty text")
            self.decide(items, Decision("corrected", text))
        for name in skip:
            self.decide(self._named(name), Decision("skipped"))
        for name in reject:
            self.decide(self._named(name), Decision("rejected"))
        for name in accept:
            self.decide(self._named(name), Decision("accepted"))

    def is_settled(self) -> bool:
        """Whether every failure has been accepted or corrected, so that none is left once this is saved."""
        failing = (item for item in self._all if not item.report or item.report.edit.fails)
        approvable = all(answer.result.all_updates for answer in self.run.failures())
        return approvable and self._settled().issuperset(failing)

    def undo(self) -> None:
        """Takes back the last `decide`."""
        for item in self._history.pop() if self._history else ():
            del self.decisions[item]

    def chosen(self, choice: Choice) -> list[Item]:
        """The items for which this was chosen."""
        return [item for item, decision in self.decisions.items() if decision.choice == choice]

    def save(self) -> list[Path]:
        """Write what was decided, and return the golden files that changed. Raises GrammarError."""
        rejected = {item.fingerprint() for item in self.chosen("rejected")}
        if rejected or self._rejected:
            accepted = {item.fingerprint() for item in self.chosen("accepted")}
            save_json(self._cache_file, sorted((self._rejected - accepted) | rejected))
        grammars = dict.fromkeys(item.grammar for item in self.decisions)
        updates = {grammar: list(self._updates(grammar)) for grammar in grammars}
        for grammar, own in updates.items():
            folder = GoldenFolder(grammar)
            try:
                folder.apply(own)
                if folder.names() and self._settled() >= {i for i in self._all if i.grammar == grammar}:
                    folder.apply(record_updates(self.run, grammar, folder, is_whole=self._is_whole(grammar)))
            finally:
                self.written += folder.written
        return self.written

    def _is_whole(self, grammar: Path) -> bool:
        """Whether all of the grammar's tests were run, and answered."""
        answers = self.run.by_grammar().get(grammar, [])
        return not self._is_partial and not any(answer.result.error for answer in answers)

    def _settled(self) -> set[Item]:
        """The items that need nothing more. Correcting one sentence of an edit does not accept the edit."""
        return {*self.chosen("accepted"), *(item for item in self.chosen("corrected") if not item.report)}

    def _sentences(self) -> list[Item]:
        """An item for each changed sentence, those of edits included."""
        explained = [e for e in examples_of(self.run.answers) if e.change.edits]
        own = [item for item in self.items if item.change and not item.report]
        return [*own, *(Item(each.answers[0].grammar, each.answers, each.change) for each in explained)]

    def _unchanged(self, subject: str) -> list[Item]:
        """An item for each language in which this is a tree of the grammar, or an input that is approved."""
        found: dict[tuple[Path, str | None], Item] = {}
        head = subject.partition(" ")[0]
        for grammar, answers in self.run.by_grammar().items():
            folder = GoldenFolder(grammar)
            usable = (a for a in answers if not a.result.error and a.result.case.kind != WHOLE_GRAMMAR)
            tests = [a for a in usable if not traits_of(a.result.case).is_rule]
            paths = [p for name in folder.names() if tests for p in _paths_to(subject, folder.read(name))]
            # The test that stores it comes first, then that of its outermost function.
            owners = {key for path in paths for key in path}
            tests.sort(key=lambda a: (owners.isdisjoint(_name_parts(a)), head not in _name_parts(a)))
            with contextlib.closing(GrammarRunner(grammar, self._options)) as runner:
                for answer in tests:
                    case, key = answer.result.case, (grammar, answer.language)
                    if key not in found and (paths or traits_of(case).subject == "tree"):
                        output = runner.output(case, subject)
                        if output is not None:
                            found[key] = Item(grammar, (answer,), Change(subject, output, output))
        return list(found.values())

    def _named(self, name: str) -> list[Item]:
        if items := self.matching(name):
            return items
        near = nearest(name, {each for item in self.items for each in item.names(self.run)})
        hint = did_you_mean(near) if near else "--list shows what is"
        raise GrammarError(f"nothing named `{name}` is pending, so nothing was written; {hint}")

    def _updates(self, grammar: Path) -> Iterator[GoldenUpdate]:
        """The updates that the decisions call for.

        They are in the order of `--grammar-approve`, so that accepting everything gives the same bytes.
        """
        own = [item for item in self._all if item.grammar == grammar]
        accepted = set(self.chosen("accepted"))
        yield from (item.obsolete for item in own if item.obsolete and item in accepted)
        answers, settled = self.run.by_grammar().get(grammar, []), self._settled()
        # A test's own updates approve all its edits, and may record the dead rules too. So they wait until
        # none of those is left.
        left = (answer.result for item in own if item not in settled for answer in item.answers)
        all_edits = not any(result.edits or result.known_once_approved for result in left)
        yield from self._tests_updates(answers, own, all_edits=all_edits)
        if not all_edits and (keys := [i.report.edit.key for i in own if i.report and i in accepted]):
            with contextlib.closing(GrammarRunner(grammar, self._options)) as runner:
                yield from runner.accept(keys)
        for item in self.chosen("corrected"):
            if item.grammar == grammar and item.change:
                text = self.decisions[item].text
                seen_by = item.report.examples[0].answers if item.report else item.answers
                yield from (correction_update(a.result.case, item.change.subject, text) for a in seen_by)

    def _tests_updates(
        self, answers: list[Answer], own: list[Item], *, all_edits: bool
    ) -> Iterator[GoldenUpdate]:
        """The updates of the changes that were accepted, and of the tests that have nothing left."""
        by_test: dict[str, list[Item]] = {}
        for item in own:
            for answer in item.answers:
                by_test.setdefault(answer.id, []).append(item)
        accepted, settled = set(self.chosen("accepted")), self._settled()
        everything = bool(own) and settled.issuperset(own)
        # A speaker's sentence may be another test's too, where an edit explains its change.
        explained = {_identity(c) for answer in answers for c in answer.result.changes if c.edits}
        for answer in answers:
            items = by_test.get(answer.id, [])
            taken = {_identity(i.change) for i in items if i.change and not i.report and i in accepted}
            for change in answer.result.changes:
                if all_edits if _identity(change) in explained else _identity(change) in taken:
                    yield from change.updates
            is_whole = all_edits if answer.result.edits else bool(items) and settled.issuperset(items)
            if everything or is_whole:
                yield from answer.result.updates


def start_review(
    paths: Iterable[Path], options: Options, root: Path, *, keyword: str = "", hide_rejected: bool = False
) -> Review:
    """Runs the tests at `paths` whose id contains `keyword`, and returns what they leave to decide.

    Without a cache in `options`, it uses that of pytest runs in `root`. Raises GrammarError.
    """
    grammars = grammars_at(paths)
    cache = options.cache
    if cache is None:
        cache = pytest_cache(root)
        create_cache(cache)
    options = replace(options, approving=True, cache=cache)
    run = Run(root)
    for path in grammars:
        run_grammar(GrammarRunner(path, options), run, keyword)
    if not run.answers:
        raise GrammarError(f"no test has `{keyword}` in its id" if keyword else "no tests")
    if keyword:  # a part of a grammar does not cover its obsolete entries
        run.overviews = {path: replace(overview, obsolete=()) for path, overview in run.overviews.items()}
    return Review(run, options, cache, hide_rejected=hide_rejected, is_partial=bool(keyword))


def _matching(items: Iterable[Item], pattern: str, run: Run) -> list[Item]:
    names = {item: item.names(run) for item in items}
    glob = pattern.replace("[", "[[]")
    exact = [item for item, own in names.items() if pattern in own]
    return exact or [item for item, own in names.items() if any(fnmatchcase(name, glob) for name in own)]


def _paths_to(text: str, value: object, keys: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    """The keys that lead to each place where a golden file has this text, as a key or as a value."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from [keys] if key.strip() == text.strip() else _paths_to(text, inner, (*keys, key))
    elif isinstance(value, str) and value.strip() == text.strip():
        yield keys


def _name_parts(answer: Answer) -> list[str]:
    """`Soup` and `CafeSpa` of `Soup[CafeSpa]`."""
    return answer.result.case.name.removesuffix("]").split("[", 1)


def _place_names(place: Place, end_line: int | None, run: Run) -> list[str]:
    """`file:line` for each line of a rule, by the file's path and by its name alone."""
    if not place.line:
        return []
    files = (run.relative(place.file), Path(place.file).name)
    return [f"{file}:{line}" for file in files for line in range(place.line, (end_line or place.line) + 1)]


def _identity(change: Change) -> tuple[object, ...]:
    return change.subject, change.old, change.new


def _groups(run: Run) -> Iterator[Group]:
    for report in group_by_edit(answer for answer in run.answers if answer.result.all_updates):
        best = report.examples[0].change if report.examples else None
        yield Group(report, (Item(report.grammar, report.answers, best, report=report),))
    approvable = [answer for answer in run.failures() if answer.result.all_updates]
    for cause in group_by_cause(approvable):
        yield Group(cause, tuple(Item(cause.grammar, each.answers, each.change) for each in cause.examples))
    for grammar, answers in Run(run.root, approvable).by_grammar().items():
        whole = [answer for answer in answers if not (answer.result.changes or answer.result.edits)]
        dead = [Item(grammar, (answer,)) for answer in whole if answer.result.known_once_approved]
        yield Group("dead", tuple(dead))
        new = [
            Item(grammar, each.answers, each.change)
            for each in examples_of(answers)
            if not (each.change.old or each.change.edits)
        ]
        new += [Item(grammar, (answer,)) for answer in whole if not answer.result.known_once_approved]
        yield Group("new", tuple(new))
    broken = {answer.grammar for answer in run.answers if answer.result.error}
    for grammar, overview in run.overviews.items():
        if grammar not in broken:
            yield Group("obsolete", tuple(Item(grammar, obsolete=update) for update in overview.obsolete))
