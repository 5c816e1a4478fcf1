"""Edits and their effects in the writer's terms: lines, rule texts and words, never digests."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from pytest_grammar.cg.edits.attribution import Difference
from pytest_grammar.cg.edits.matching import Matching, SourceEdit
from pytest_grammar.cg.edits.statements import Statement
from pytest_grammar.cg.grammar.kinds import REMOVING
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.replay.record import CohortTrace, head_text, one_line, reading_text
from pytest_grammar.cg.streams.cg_format import Passage
from pytest_grammar.cg.workbench.compare.pairs import CohortPair
from pytest_grammar.core.phrases import abridged, count

# What keeps a report's lines to about one line of a terminal, and its entries to a few.
RULE_WIDTH = 160
PART_WIDTH = 60
WORDS_AROUND = 7
WORDS_EXPLAINED = 3
READINGS_SHOWN = 4
PARTS_SHOWN = 2

_INVENTED = re.compile(r'"<(?:[wvuts]\d+|other)>"')
_INVENTED_LEMMA = re.compile(r'"(?:\*?[wvuts]\d+[a-z]*|other)"(?: |$)')
# A made-up reading with nothing that a rule asks for.
_BLANK = "something else"
_PIECE = re.compile(r'"(?:[^"\\]|\\.)*"[^ ()]*|[()]|[^ ()]+')
JUDGEMENTS: dict[int | None, str] = {1: "better", -1: "worse", 0: "no better or worse"}


def is_invented(head: str) -> bool:
    """Whether a wordform is one that a search made up."""
    return _INVENTED.match(head) is not None


def one_line_of_words(steps: Sequence[CohortTrace], marked: Collection[int] = ()) -> str:
    """An input's words, with the `marked` ones in brackets. A made-up word is shown by its readings."""
    words = [f"[{_word(step)}]" if at in marked else _word(step) for at, step in enumerate(steps)]
    first, last = (
        max(0, min(marked, default=0) - WORDS_AROUND),
        max(marked, default=len(steps)) + WORDS_AROUND + 1,
    )
    return " ".join([*(["…"] if first else []), *words[first:last], *(["…"] if last < len(words) else [])])


def shown(difference: Difference) -> str:
    """The input as one line, with the changed words in brackets."""
    steps = [pair.new if pair.new.head else pair.old for pair in difference.pairs]
    return one_line_of_words(steps, difference.changed)


def reading_lines(pair: CohortPair, gained: str = "", lost: str = "") -> Iterator[str]:
    """A line for each reading that a word gained or lost. The first of each kind says why."""
    was, now = pair.old.after or frozenset(), pair.new.after or frozenset()
    if pair.old.after is None or pair.new.after is None:
        head = pair.old.head or pair.new.head
        yield (
            f"gained  the word {head}    {gained}" if now else f"lost    the word {head}    {lost}"
        ).rstrip()
        return
    for label, readings, why in (("lost  ", was - now, lost), ("gained", now - was, gained)):
        for at, reading in enumerate(sorted(readings)[:READINGS_SHOWN]):
            text = _reading(reading)
            text = "its other reading" if text == _BLANK else text
            yield f"{label}  {text}    {'' if at else why}".rstrip()
        if len(readings) > READINGS_SHOWN:
            yield f"{label}  {count(len(readings) - READINGS_SHOWN, 'more reading')}"


class Wording:
    """Words the edits of one `Matching`."""

    def __init__(self, matching: Matching) -> None:
        self._matching = matching
        self._path = matching.new.grammar.path
        self._old_ones = set(matching.old.statements)

    def words(self, passage: Passage) -> str:
        """An input as one line of words, in quotes."""
        steps = [
            CohortTrace(head_text(c), tuple(map(reading_text, c.readings)), None) for c in passage.cohorts
        ]
        return f'"{one_line_of_words(steps)}"'

    def line(self, statement: Statement) -> str:
        """Where a statement of either version stands now: `line 20`."""
        now = self._matching.successor.get(statement) if statement in self._old_ones else statement
        if now is None:
            return "a removed rule" if statement.rules else f"the removed {statement.head}"
        file = Path(now.place.file)
        return f"line {now.place.line}" if file == self._path else f"{file.name}:{now.place.line}"

    def rule(self, statement: Statement, verb: str) -> str:
        """`line 20 VERB: REMOVE Verb ;`"""
        now = self._matching.successor.get(statement, statement)
        return f"{self.line(statement)} {verb}: {_cut(now.text, RULE_WIDTH)}"

    def name(self, edit: SourceEdit) -> str:
        """What the writer calls the edited statement."""
        statement = edit.statement
        if statement is None:
            return "the order of definitions"
        return statement.name.removeprefix("T:") or (statement.text if statement.rules else statement.keyword)

    def headline(self, edit: SourceEdit) -> str:
        """What was done, in one line."""
        old, new, statement = edit.old, edit.new, edit.statement
        if statement is None:
            return "definitions or declarations have changed their order"
        if statement.role in ("rule", "header"):
            noun = "rule" if statement.rules else "header"
            if old is None or new is None:
                return f"{'new' if new else 'removed'} {noun}"
            parts = [self._reworded(old, new)] if edit.change == "edited" else []
            parts += [self._move(old, new)] if edit.is_moved else []
            return f"{statement.head if statement.name else noun} {', and '.join(parts)}"
        if old is None or new is None:
            what = f"{'new' if new else 'removed'} {statement.head}"
        else:
            what = f"{new.head} {_members(old, new) or self._reworded(old, new)}"
        if not edit.is_definition:
            return what
        users = len({rule.outermost for rule in (edit.new_rules if new else edit.old_rules)})
        verb = "used" if new is None else "use" if users > 1 else "uses"
        return f"{what}: {count(users, 'rule') if users else 'no rule'} {verb} it"

    def explanation(self, difference: Difference) -> str:
        """The readings gained and lost, with the rules that act differently."""
        lines = []
        for at in difference.changed[:WORDS_EXPLAINED]:
            pair = difference.pairs[at]
            judgement = JUDGEMENTS.get(difference.judge(pair), "")
            own = [edit for edit, words in difference.causes.items() if at in words]
            readings = list(reading_lines(pair, *self._why(pair, own)))
            if len(difference.changed) > 1 or judgement:
                word = _word(pair.new if pair.new.head else pair.old)
                readings = [f"[{word}] {judgement}".rstrip(), *(f"  {line}" for line in readings)]
            lines += readings
        if more := len(difference.changed[WORDS_EXPLAINED:]):
            lines.append(f"and {count(more, 'more word')}")
        return "\n".join(lines)

    def _why(self, pair: CohortPair, edits: Sequence[SourceEdit]) -> tuple[str, str]:
        """What to say beside the readings that a word gained, and beside those that it lost."""
        old, new = self._matching.old, self._matching.new
        touched = {rule for edit in edits for rule in (*edit.old_rules, *edit.new_rules)}
        was, now = (
            sorted(
                map(version.grammar.by_id.__getitem__, step.rules), key=lambda r: (r not in touched, r.number)
            )
            for version, step in ((old, pair.old), (new, pair.new))
        )
        formers = {rule: self._matching.former_rule(rule) for rule in now}
        stopped = [rule for rule in was if rule not in formers.values()]
        started = [rule for rule in now if formers[rule] not in was]
        altered = next((rule for rule in now if rule in touched and formers[rule] in was), None)
        before, after = pair.old.after or frozenset(), pair.new.after or frozenset()
        gained = lost = ""
        if altered and not touched.intersection((*stopped, *started)):
            said = self.rule(new.statement_of[altered], "now acts differently")
            return ("", said) if before - after else (said, "")
        if stopped:
            gained = self._stopped(stopped, after - before)
        if started:
            verb = "now removes it" if _removes(started, before - after) else "now acts on the word"
            lost = self._first_of([new.statement_of[each] for each in started], verb)
        if not after - before:
            return "", lost or gained
        return (gained, lost) if before - after else (gained or lost, "")

    def _stopped(self, rules: Sequence[Rule], gained: Collection[str]) -> str:
        """What to say of old rules that have ceased to act on a word."""
        statements = [self._matching.old.statement_of[each] for each in rules]
        if statements[0] in self._matching.successor:
            verb = "no longer removes it" if _removes(rules, gained) else "no longer acts on the word"
        else:
            verb = "used to remove it" if _removes(rules, gained) else "used to act on the word"
        return self._first_of(statements, verb)

    def _first_of(self, statements: Sequence[Statement], verb: str) -> str:
        """`line 20 VERB (line 35 too): REMOVE Verb ;`"""
        first, *others = dict.fromkeys(statements)
        return self.rule(first, f"{verb} ({abridged([*map(self.line, others)])} too)" if others else verb)

    def _reworded(self, old: Statement, new: Statement) -> str:
        """What differs between two texts, by whole contexts: `now has (-1 Det) instead of (-1C Det)`."""
        was, now = (_parts(text) for text in (old.text_with(self._matching.renamed), new.text))
        old_keys, new_keys = (
            [
                re.sub(r":\S+| ", "", part).upper() if at == 0 else part.replace(" ", "")
                for at, part in enumerate(each)
            ]
            for each in (was, now)
        )
        said = []
        for tag, first, last, start, end in difflib.SequenceMatcher(
            None, old_keys, new_keys, autojunk=False
        ).get_opcodes():
            before, after = (
                _cut(" ".join(each), PART_WIDTH * 2) for each in _narrowed(was[first:last], now[start:end])
            )
            if tag != "equal":
                said.append(
                    f"now has {after} instead of {before}"
                    if before and after
                    else f"gained {after}"
                    if after
                    else f"lost {before}"
                )
        if not said or len(said) > PARTS_SHOWN or old.is_list != new.is_list:
            return "was rewritten"
        return " and ".join(said)

    def _move(self, old: Statement, new: Statement) -> str:
        """Which way a rule moved, and past how many."""
        places = [at for at, slot in enumerate(self._matching.slots) if old is slot.old or new is slot.new]
        between = [
            slot.new for slot in self._matching.slots[places[0] + 1 : places[-1]] if slot.new and slot.old
        ]
        way = "up" if self._matching.slots[places[0]].new is new else "down"
        rules = [each for each in between if each.rules]
        past = (
            f" past {self.line(rules[0]) if len(rules) == 1 else count(len(rules), 'rule')}" if rules else ""
        )
        crosses = any(each.role == "header" for each in between)
        return f"moved {way}{past}" + (" into another section" if crosses and new.rules else "")


def _removes(rules: Sequence[Rule], readings: Collection[str]) -> bool:
    """Whether the first rule is known to remove the readings. Of several, a record does not say which did."""
    return len(rules) == 1 and rules[0].kind in REMOVING and bool(readings)


def _members(old: Statement, new: Statement) -> str:
    """The members that a list gained and lost; empty for other statements."""
    if not (old.is_list and new.is_list):
        return ""
    was, now = (dict(zip(each.member_keys, each.members, strict=True)) for each in (old, new))
    gained, lost = (
        [text for key, text in one.items() if key not in other] for one, other in ((now, was), (was, now))
    )
    return " and ".join(
        f"{verb} {abridged(each)}" for verb, each in (("gained", gained), ("lost", lost)) if each
    )


def _parts(text: str) -> list[str]:
    """A statement's words and outermost parentheses, without IF and the semicolon."""
    parts, depth, start = [], 0, 0
    for found in _PIECE.finditer(text):
        start = start if depth else found.start()
        depth += {"(": 1, ")": -1}.get(found[0], 0)
        if depth <= 0 and found[0].upper() not in ("IF", "TARGET", ";"):
            parts.append(text[start : found.end()].replace("( ", "(").replace(" )", ")"))
    return parts


def _narrowed(was: list[str], now: list[str]) -> tuple[list[str], list[str]]:
    """Two long texts without most of the words that they share at either end."""
    old, new = (" ".join(each).split(" ") for each in (was, now))
    if max(len(" ".join(old)), len(" ".join(new))) <= PART_WIDTH or not (was and now):
        return was, now
    for _ in ("from the start", "from the end"):
        shared = next((at for at, pair in enumerate(zip(old, new, strict=False)) if pair[0] != pair[1]), 0)
        if shared > 2:
            old, new = (["…", *each[shared - 2 :]] for each in (old, new))
        old, new = old[::-1], new[::-1]
    return old, new


def _word(step: CohortTrace) -> str:
    """A word's form, unless that is made up, and then its readings if they are."""
    form = "" if is_invented(step.head) else step.head[2 : step.head.index('>"', 2)]
    if form and not any(map(_INVENTED_LEMMA.match, step.before or ())):
        return form
    readings = sorted(dict.fromkeys(map(_reading, step.before or ())), key=lambda each: each == _BLANK)
    if readings in ([], [_BLANK]):
        return form or "<a word>"
    return f"{form}<{' or '.join(readings)}>"


def _reading(text: str) -> str:
    """A reading on one line, without any made-up lemma."""
    if not _INVENTED_LEMMA.search(text):
        return one_line(text)
    levels = [_INVENTED_LEMMA.sub("", level).strip() for level in text.split("\n")]
    return " + ".join(level or "…" for level in levels) if any(levels) else _BLANK


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[:width].rstrip()} …"
