"""The grammars between two versions: the old one with only some of the edits made."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.cg.edits.matching import Matching, Slot, SourceEdit
from pytest_grammar.cg.edits.statements import Statement
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.syntax.parser import parse_grammar

# Parses kept: with all the edits of sets, with none, and one more.
PARSES_KEPT = 3


class Variant(NamedTuple):
    """A grammar between the versions, and for each of its rules the statement that it came from."""

    grammar: Grammar
    origins: Sequence[Statement]  # by the rule's number


class Variants:
    """Builds the variants of one `Matching`. Variants that differ only in rules share one parse."""

    def __init__(self, matching: Matching) -> None:
        self._matching = matching
        self._old_ones = set(matching.old.statements)
        self._with_both_rules = functools.lru_cache(PARSES_KEPT)(self._parse_with_both_rules)
        self._definitions: dict[str, list[Slot]] = {}
        for slot in matching.slots:
            if (statement := slot.new or slot.old) and statement.defines:
                self._definitions.setdefault(self._new_name(statement.defines), []).append(slot)

    def statements(self, made: Collection[SourceEdit]) -> list[Statement]:
        """The statements of the old version with these edits made, and with any set that they then need."""
        return self._with_definitions(
            filter(None, (_chosen(slot, made) for slot in self._matching.slots)), made
        )

    def text_of(self, statement: Statement) -> str:
        """A statement of either version, in the names of the new one."""
        return statement.text_with(self._matching.renamed) if statement in self._old_ones else statement.text

    def parsed(self, made: Collection[SourceEdit]) -> Variant:
        """The variant, ready for either engine. Raises InputError when these edits need others."""
        if len(made) in (0, len(self._matching.edits)):
            version = self._matching.new if made else self._matching.old
            return Variant(version.grammar, [version.statement_of[rule] for rule in version.grammar.rules])
        return self.of_statements(self.statements(made))

    def quick(self, made: Collection[SourceEdit]) -> Variant:
        """Like `parsed`, but vislcg3 must not be given it."""
        matching = self._matching
        if len(made) in (0, len(matching.edits)) or matching.old.has_jumps or matching.new.has_jumps:
            return self.parsed(made)
        pool, places = self._with_both_rules(
            frozenset(each for each in made if not (each.is_rule or each.is_inert))
        )
        wanted = {(at, _chosen(slot, made)) for at, slot in enumerate(matching.slots)}
        rules = [rule for rule in pool.grammar.rules if places[rule.number] in wanted]
        return Variant(with_only(pool.grammar, rules), [pool.origins[rule.number] for rule in rules])

    def _parse_with_both_rules(
        self, made: frozenset[SourceEdit]
    ) -> tuple[Variant, list[tuple[int, Statement]]]:
        """A grammar with both versions of every rule, and for each rule its slot and its statement."""
        made |= {each for each in self._matching.edits if each.is_inert and each.new}
        listed: list[tuple[int, Statement]] = []
        for at, slot in enumerate(self._matching.slots):
            both = (slot.old, slot.new) if slot.edit and slot.edit.is_rule else (_chosen(slot, made),)
            listed += ((at, each) for each in both if each)
        statements = self._with_definitions((each for _, each in listed), made)
        places = [pair for pair in listed for _ in pair[1].rules]
        new = self._matching.new
        if statements == new.statements:
            return Variant(new.grammar, [each for _, each in places]), places
        return self.of_statements(statements), places

    def of_statements(self, statements: Sequence[Statement]) -> Variant:
        """The grammar of these statements, ready for either engine. Raises InputError."""
        new = self._matching.new
        text = "".join(each + "\n" for each in new.as_written(map(self.text_of, statements)))
        grammar = parse_grammar(text, new.grammar.path, like=new.grammar)
        origins = [each for each in statements for _ in each.rules]
        for rule, written in zip(
            grammar.rules, (rule for each in statements for rule in each.rules), strict=True
        ):
            rule.file, rule.line = Path(written.file), written.line
        return Variant(grammar, origins)

    def _with_definitions(
        self, statements: Iterable[Statement], made: Collection[SourceEdit]
    ) -> list[Statement]:
        """The statements, with each definition before its first use."""
        done: dict[Statement, None] = {}
        defined: set[str] = set()

        def needed(statement: Statement) -> Iterator[Statement]:
            for name in sorted(
                map(self._new_name, statement.uses) if statement in self._old_ones else statement.uses
            ):
                if name not in defined and (slots := self._definitions.get(name)):
                    defined.add(name)
                    chosen = (_chosen(slot, made) for slot in slots)
                    first = next(filter(None, chosen), None) or slots[0].new or slots[0].old
                    assert first is not None
                    yield from needed(first)
                    yield first

        for statement in statements:
            if statement not in done:
                done.update(dict.fromkeys((*needed(statement), statement)))
                if statement.defines:
                    defined.add(self._new_name(statement.defines))
        return list(done)

    def _new_name(self, name: str) -> str:
        return self._matching.renamed.get(name, name)


def with_only(grammar: Grammar, rules: Sequence[Rule]) -> Grammar:
    """The grammar with copies of these rules in place of its own. It has no text for vislcg3."""
    copies = {rule: rule.copy() for rule in rules}
    for number, (original, rule) in enumerate(copies.items()):
        rule.number = number
        rule.parent = copies[rule.parent] if rule.parent else None
        rule.children = [copies[child] for child in original.children]
    return dataclasses.replace(grammar, rules=list(copies.values()), standalone="", statements=[])


def _chosen(slot: Slot, made: Collection[SourceEdit]) -> Statement | None:
    return slot.new if slot.edit is None or slot.edit in made else slot.old
