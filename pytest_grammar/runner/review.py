"""What is waiting for a reviewer, and what the reviewer has decided."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pytest_grammar.core.cache import load_json, save_json
from pytest_grammar.core.causes import Cause, examples_of, group_by_cause
from pytest_grammar.core.golden import GoldenFolder
from pytest_grammar.core.results import Change, GoldenUpdate
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.runner.corrections import correction_update

Choice = Literal["accepted", "rejected", "skipped", "corrected"]

_REJECTED = "rejected.json"


@dataclass(frozen=True, eq=False)
class Item:
    """One thing to decide: a change, a test that has nothing approved yet, or an obsolete entry."""

    grammar: Path
    answers: tuple[Answer, ...] = ()
    change: Change | None = None
    obsolete: GoldenUpdate | None = None

    def names(self) -> list[str]:
        """What a flag may call it."""
        names = [name for answer in self.answers for name in (answer.id, answer.result.case.name)]
        if self.change:
            names += [self.change.subject, self.change.cause or ""]
        return [*names, *(self.obsolete.keys[-1:] or [self.obsolete.file] if self.obsolete else ())]

    def fingerprint(self) -> str:
        change = self.change and (self.change.subject, self.change.old, self.change.new)
        facts = (
            self.grammar.name,
            [answer.result.case.name for answer in self.answers],
            change,
            self.obsolete,
        )
        return hashlib.sha256(ascii(facts).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Group:
    about: Cause | Literal["dead", "new", "obsolete"]
    items: tuple[Item, ...]


@dataclass(frozen=True)
class Decision:
    choice: Choice
    text: str = ""  # of a correction


class Review:
    """`run` must have been made with `approving`, so that its results carry their edits."""

    def __init__(self, run: Run, cache: Path, *, hide_rejected: bool) -> None:
        self.run = run
        self.decisions: dict[Item, Decision] = {}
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
        """Test ids have brackets in them, so only `*` and `?` are wildcards."""
        glob = pattern.replace("[", "[[]")
        return [item for item in self.items if any(fnmatchcase(name, glob) for name in item.names())]

    def decide(self, items: Iterable[Item], decision: Decision) -> None:
        """One step for `undo`. Items that are already decided stay as they are."""
        undecided = [item for item in items if item not in self.decisions]
        if undecided:
            self.decisions.update(dict.fromkeys(undecided, decision))
            self._history.append(undecided)

    def undo(self) -> None:
        for item in self._history.pop() if self._history else ():
            del self.decisions[item]

    def chosen(self, choice: Choice) -> list[Item]:
        return [item for item, decision in self.decisions.items() if decision.choice == choice]

    def save(self) -> list[Path]:
        """Write what was decided, and return the golden files that changed. Raises InputError."""
        rejected = {item.fingerprint() for item in self.chosen("rejected")}
        if rejected or self._rejected:
            accepted = {item.fingerprint() for item in self.chosen("accepted")}
            save_json(self._cache_file, sorted((self._rejected - accepted) | rejected))
        grammars = dict.fromkeys(item.grammar for item in self.decisions)
        return [path for grammar in grammars for path in GoldenFolder(grammar).apply(self._updates(grammar))]

    def _updates(self, grammar: Path) -> Iterator[GoldenUpdate]:
        """In the order of `--grammar-approve`, so that accepting everything gives the same bytes."""
        own = [item for item in self._all if item.grammar == grammar]
        accepted = set(self.chosen("accepted"))
        yield from (item.obsolete for item in own if item.obsolete and item in accepted)
        by_test: dict[str, list[Item]] = {}
        for item in own:
            for answer in item.answers:
                by_test.setdefault(answer.id, []).append(item)
        settled = accepted.union(self.chosen("corrected"))
        everything = settled.issuperset(own)
        for answer in self.run.by_grammar().get(grammar, ()):
            items = by_test.get(answer.id, [])
            taken = {_identity(item.change) for item in items if item.change and item in accepted}
            yield from (
                e for change in answer.result.changes if _identity(change) in taken for e in change.updates
            )
            if everything or (items and settled.issuperset(items)):
                yield from answer.result.updates
        for item in self.chosen("corrected"):
            if item.grammar == grammar and item.change:
                text = self.decisions[item].text
                yield from (correction_update(a.result.case, item.change.subject, text) for a in item.answers)


def _identity(change: Change) -> tuple[object, ...]:
    return change.subject, change.old, change.new


def _groups(run: Run) -> Iterator[Group]:
    mendable = [answer for answer in run.failures() if answer.result.all_updates]
    for cause in group_by_cause(mendable):
        yield Group(cause, tuple(Item(cause.grammar, each.answers, each.change) for each in cause.examples))
    for grammar, answers in Run(run.root, mendable).by_grammar().items():
        whole = [answer for answer in answers if not answer.result.changes]
        dead = [Item(grammar, (answer,)) for answer in whole if answer.result.verdict == "dead"]
        yield Group("dead", tuple(dead))
        new = [
            Item(grammar, each.answers, each.change) for each in examples_of(answers) if not each.change.old
        ]
        new += [Item(grammar, (answer,)) for answer in whole if answer.result.verdict != "dead"]
        yield Group("new", tuple(new))
    broken = {answer.grammar for answer in run.answers if answer.result.error}
    for grammar, overview in run.overviews.items():
        if grammar not in broken:
            yield Group("obsolete", tuple(Item(grammar, obsolete=update) for update in overview.obsolete))
