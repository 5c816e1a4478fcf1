"""Reads lists and set expressions."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from pytest_grammar.cg.grammar.list_order import tag_rank
from pytest_grammar.cg.grammar.model import Grammar, SetDefinition
from pytest_grammar.cg.grammar.sets import Combination, Member, ReadingSet, TagList, Unified
from pytest_grammar.cg.grammar.tag_uses import Role
from pytest_grammar.cg.grammar.tags import Tag, TagKind, parse_tag
from pytest_grammar.cg.syntax.memo import Memo
from pytest_grammar.cg.syntax.scanner import Scanner, spelling_hint
from pytest_grammar.cg.syntax.set_names import SetNames
from pytest_grammar.cg.syntax.tag_reader import TagReader
from pytest_grammar.core.results import Finding

# Real grammars nest sets about 12 deep and unfold to a few thousand lists; each walk of a set recurses.
MAX_SET_DEPTH = 60
MAX_SET_SIZE = 200_000
# `+=`, `\`, `∩` and `∆` each copy a list. Real grammars copy some tens of thousands of members in all.
MAX_COPIED_MEMBERS = 3_000_000

OPERATORS = {"or": "OR", "|": "OR", "+": "+", "-": "-", "^": "^", "\\": "\\", "∩": "∩", "∆": "∆"}
_MAGIC_NAME = re.compile(r"_(TARGET|MARK|ATTACHTO|LEFT|RIGHT|ENCL|SAME_BASIC|C[1-9])_")
UNIFIED_NAME = re.compile(r"(\$\$|&&)(\d+:)?(.+)")


class SetReader:
    """Reads the sets of one grammar, and keeps one object for each distinct content."""

    def __init__(self, grammar: Grammar, memo: Memo) -> None:
        self.grammar = grammar
        self.memo = memo
        self.tags = TagReader(grammar, memo)
        self.names = SetNames(grammar, memo.meanings)
        self.revision = 0  # goes up when a text that has been read may come to mean something else
        self._other_names: set[str] = set()  # those that were read with no definition, such as `$$Set`
        self._copied = 0
        self._split_lists: dict[ReadingSet, Sequence[Member]] = {}
        self._inline: dict[Member, TagList] = {}

    def is_new(self, value: ReadingSet) -> bool:
        """Whether the set just read is the first with its contents."""
        return value is self.memo.newest

    def is_defined(self, name: str) -> bool:
        """Whether a word, which may be a keyword, is the name of a set."""
        self.memo.usage.other_names.append(name)
        return name in self.grammar.sets

    def members(self, scanner: Scanner, keep_order: bool = False) -> list[Member]:
        """Reads the body of a LIST."""
        members: list[Member] = []
        while (first := scanner.peek()) not in ("", ";", ")"):
            if first == "(":
                members.append(self._parenthesised(scanner, Role.LIST))
            else:
                start = scanner.at
                members.append((self.tags.read(scanner),))
                self.note_uses(members[-1], [start], Role.LIST, scanner)
        if not members:
            raise scanner.error("this list is empty", "give it a tag, or delete it")
        return members if keep_order else _in_stored_order(members)

    def note_uses(self, member: Member, starts: Sequence[int], role: Role, scanner: Scanner) -> None:
        """Records that the member's tags are written at these offsets."""
        written, first_line = self.memo.usage.tags, self.memo.first_line
        for at, tag in enumerate(member):
            written.append((tag.source, scanner.line_of(starts[at]) - first_line, role, member))

    def expression(self, scanner: Scanner, role: Role = Role.OPERAND) -> ReadingSet:
        """Reads sets joined by operators."""
        return self.expression_with_size(scanner, role is Role.NEW_TAGS, role)[0]

    def expression_with_size(
        self, scanner: Scanner, may_be_inline: bool, role: Role = Role.OPERAND
    ) -> tuple[ReadingSet, int]:
        """Reads an expression, and returns it with the number of its operands.

        With `may_be_inline`, tags in parentheses are allowed even under OPTIONS += no-inline-sets.
        """
        may_be_inline = may_be_inline or "no-inline-sets" not in self.grammar.options
        scanner.peek()
        start = scanner.at
        operands = [self._operand(scanner, may_be_inline, role)]
        operators: list[str] = []
        while scanner.peek() not in ("", ";", ")", "("):
            before = scanner.at
            if scanner.text.startswith("\\", before) and scanner.text[before + 1 : before + 2].isspace():
                scanner.at += 1
            else:
                scanner.word()
            operator = OPERATORS.get(scanner.text[before : scanner.at].lower())
            if operator is None:
                scanner.at = before
                break
            if scanner.text.startswith(";", scanner.at):
                break  # CG-3 overlooks an operator that is joined to the semicolon
            right = self._operand(scanner, may_be_inline, role)
            if operator in "\\∩∆":
                self.count_copy((operands[-1], right), scanner, start)
                operands.append(self._by_members(operands.pop(), operator, right))
            else:
                operands.append(right)
                operators.append(operator)
        result = self.combine(operands, operators)
        if result.depth > MAX_SET_DEPTH or result.size > MAX_SET_SIZE:
            limits = f"{MAX_SET_DEPTH} levels or {MAX_SET_SIZE:,} lists"
            raise scanner.error(
                f"this set unfolds to more than {limits}", "write part of it as a LIST", start
            )
        return result, len(operands)

    def combine(self, operands: Sequence[ReadingSet], operators: Sequence[str]) -> ReadingSet:
        """The set that the operands make when joined by the operators."""
        if len(operands) == 1:
            return operands[0]
        singles = [
            each.members[0] for each in operands if isinstance(each, TagList) and len(each.members) == 1
        ]
        if len(singles) == len(operands) and set(operators) == {"OR"}:
            # CG-3 makes a LIST of these, which matters to `&&` and to `^tag`.
            return self.make_list(singles)
        return self._intern(Combination(operands, operators))

    def make_list(self, members: Sequence[Member]) -> ReadingSet:
        """The set for a LIST of these members. Its `^tag` members are subtracted from the others."""
        vetoes = [member[0] for member in members if len(member) == 1 and member[0].kind is TagKind.VETO]
        if not vetoes or len(vetoes) == len(members):
            return self._intern_list(members)
        wanted = TagList(member for member in members if len(member) > 1 or member[0] not in vetoes)
        vetoed = TagList((parse_tag(tag.text),) for tag in vetoes)
        split = self._intern(Combination((self._intern(wanted), self._intern(vetoed)), ("-",)))
        self._split_lists[split] = members
        self.memo.usage.is_repeatable = False
        return split

    def extend(self, old: ReadingSet, more: ReadingSet) -> ReadingSet:
        """The set that `LIST Old += more` makes."""
        self.revision += 1
        ours, theirs = (
            each.members if isinstance(each, TagList) else self._split_lists.get(each, ())
            for each in (old, more)
        )
        return self.make_list([*ours, *theirs]) if ours else self._intern(Combination((old, more), ("OR",)))

    def count_copy(self, sets: Sequence[ReadingSet], scanner: Scanner, start: int) -> None:
        """Counts the sets' members as copied. Raises InputError past `MAX_COPIED_MEMBERS`."""
        self.memo.usage.is_repeatable = False
        self._copied += sum(len(found.members) for each in sets for found in each.lists)
        if self._copied > MAX_COPIED_MEMBERS:
            cause = f"+=, \\, ∩ and ∆ have by now copied more than {MAX_COPIED_MEMBERS:,} members"
            raise scanner.error(cause, "do it in fewer steps", start)

    def define(
        self, name: str, value: ReadingSet, scanner: Scanner, start: int, is_alias: bool = False
    ) -> None:
        """Gives the set a name, by the statement that runs from `start` to the cursor."""
        if _MAGIC_NAME.fullmatch(name) or name == "_PAREN_":
            version = "CG-3 1.6, unlike 1.3.9," if name.startswith("_C") else "CG-3"
            raise scanner.error(f"{version} has a set of its own named {name}", "choose another name", start)
        if name in self.grammar.sets or name in self._other_names:
            self.revision += 1
        place = scanner.place(start)
        if name.startswith("T:"):
            message = f"in a context, CG-3 takes {name} for a template, not for this set; rename the set"
            self.grammar.warnings.append(Finding("template-as-tag", place, message))
        new = SetDefinition(
            name, value, place, scanner.text[start : scanner.at], tuple(self.memo.usage.names)
        )
        if is_alias:
            self.names.add_alias(new)
        else:
            self.names.add_set(new, self.is_new(value), scanner, start)

    def named(self, name: str, scanner: Scanner, start: int) -> ReadingSet:
        """The set that a name stands for, `$$` and `&&` included. Raises InputError when it is undefined."""
        if definition := self.grammar.sets.get(name):
            self.memo.usage.names.append(name)
            return definition.value
        self._other_names.add(name)
        self.memo.usage.other_names.append(name)
        if unified := UNIFIED_NAME.fullmatch(name):
            inner_name = unified[3].lstrip("$&") or unified[3][0]
            inner = self.named(inner_name, scanner, start)
            inner = self.names.real_set(inner_name, unified[1], scanner, start) or inner
            return self._intern(Unified(unified[1], unified[2] or "", inner))
        if name == "_PAREN_":
            return self.make_list([(parse_tag("_LEFT_"),), (parse_tag("_RIGHT_"),)])
        if name.lower() in OPERATORS or not name:
            found = f"`{name}`" if name else scanner.describe_next()
            raise scanner.error(f"expected a set, but found {found}", "name a set, or write (tag)", start)
        if _MAGIC_NAME.fullmatch(name) or self.tags.strict or self.tags.listed:
            tag = self.tags.of_source(name, scanner, start, strict=False)
            if tag.kind is TagKind.MAGIC or tag.text in self.tags.strict or tag.text in self.tags.listed:
                self.note_uses((tag,), [start], Role.OPERAND, scanner)
                return self._of_member((tag,))
        raise scanner.error(f"the set {name} is not defined", self._hint_for(name, scanner), start)

    def _hint_for(self, undefined: str, scanner: Scanner) -> str:
        if "(" in undefined:
            return "put a space before the `(`"
        if undefined.upper() in ("IF", "LINK", "BARRIER", "CBARRIER", "NOT", "NEGATE"):
            return f"a set is missing before {undefined}, or the words are in the wrong order"
        definition = re.compile(rf"(?m)^[ \t]*(?i:O?LIST|SET)\s+{re.escape(undefined[:200])}\s+=")
        if later := definition.search(scanner.text, scanner.at):
            return (
                f"it is defined only on line {scanner.line_of(later.start())}: move that line above this one"
            )
        near = None if undefined.startswith('"') else spelling_hint(undefined, list(self.grammar.sets))
        return near or f"define it above with LIST, or write ({undefined}) for the tag"

    def _operand(self, scanner: Scanner, may_be_inline: bool, role: Role) -> ReadingSet:
        if scanner.peek() == "(":
            if not (may_be_inline or scanner.text.startswith("(*", scanner.at)):
                raise scanner.error("OPTIONS += no-inline-sets forbids this set", "define it with LIST")
            return self._of_member(self._parenthesised(scanner, role))
        start = scanner.at
        name = scanner.word(")").rstrip(",]")
        scanner.at = start + len(name)
        return self.named(name, scanner, start)

    def _of_member(self, member: Member) -> ReadingSet:
        if member not in self._inline:
            self._inline[member] = TagList([member])
        return self._intern(self._inline[member])

    def _parenthesised(self, scanner: Scanner, role: Role) -> Member:
        start = scanner.at
        scanner.at += 1
        tags, starts = [], []
        while scanner.peek() not in ("", ";", ")"):
            starts.append(scanner.at)
            tags.append(self.tags.read(scanner, ")"))
        if scanner.peek() != ")":
            raise scanner.error("this `(` is never closed", "add a `)`", start)
        if not tags:
            raise scanner.error("there is no tag in these parentheses", "write (*) for any reading", start)
        scanner.at += 1
        member = tuple(tags)
        self.note_uses(member, starts, role, scanner)
        return member

    def _by_members(self, left: ReadingSet, operator: str, right: ReadingSet) -> ReadingSet:
        """`\\`, `∩` and `∆` work on the members as written, not on what they match."""
        ours, theirs = (
            {
                tuple(sorted(tag.key for tag in member)): member
                for each in side.lists
                for member in each.members
            }
            for side in (left, right)
        )
        kept = [member for key, member in ours.items() if (key in theirs) == (operator == "∩")]
        if operator == "∆":
            kept += [member for key, member in theirs.items() if key not in ours]
        return self.make_list(_in_stored_order(kept))

    def _intern_list(self, members: Sequence[Member]) -> ReadingSet:
        """The one object for a list.

        CG-3 cannot tell `(c a) OR (c)` from `(c a)`, and uses for both whichever it meets first.
        """
        opened: set[Tag] = set()
        alone: set[Tag] = set()
        overlooked = set()
        for member in members if any(len(each) > 1 for each in members) else ():
            if len(member) == 1 and member[0] in opened:
                overlooked.add(member)
            elif len(member) == 1:
                alone.add(member[0])
            elif member[0] not in alone:
                opened.add(member[0])
        new = TagList(members)
        key = TagList(each for each in members if each not in overlooked).digest if overlooked else new.digest
        return self._intern(new, key)

    def _intern(self, new: ReadingSet, key: str = "") -> ReadingSet:
        return self.memo.intern(new, key or new.digest)


def _in_stored_order(members: list[Member]) -> list[Member]:
    """Within a LIST's member, CG-3 puts first the tags that the list uses most."""
    if all(len(member) == 1 for member in members):
        return members
    distinct = list({frozenset(member): member for member in members}.values())
    singles = {member[0] for member in distinct if len(member) == 1}
    if any(not singles.isdisjoint(member) for member in distinct if len(member) > 1):
        distinct.sort(key=lambda member: sorted(map(tag_rank, set(member))))
    uses = Counter(tag for member in distinct for tag in set(member))
    return [
        member
        if len(member) == 1
        else tuple(sorted(dict.fromkeys(member), key=lambda t: (-uses[t], tag_rank(t))))
        for member in distinct
    ]
