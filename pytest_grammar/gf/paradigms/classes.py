"""A dictionary as inflection classes: one table for each class, and for each word its class and stem.

A stem is what the forms of a word have in common, in one or more pieces: `[k]i[t]e[b]`. See Ahlberg,
Forsberg and Hulden (2014), Semi-supervised learning of morphological paradigms and lexicons. Every table can
be rebuilt from its class and stem, so nothing goes unchecked.
"""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pytest_grammar.gf.paradigms.tables import Table, from_text, to_text

# A table with _GAP in place of each piece of the stem.
Template: TypeAlias = tuple[tuple[str, str], ...]
Stem: TypeAlias = tuple[str, ...]

# A shorter stem only makes one more class, so the search for the longest may stop early.
_MAX_STEPS = 200
_GAP = "\0"
_PIECE_OR_ESCAPE = re.compile(r"\\(.)|\[((?:[^\]\\]|\\.)*)\]")
_MEMBER = re.compile(r"(.+?)(?: ((?:\[(?:[^\]\\]|\\.)*\])+))?")


class Member(NamedTuple):
    """A word's class, by the name of its model word, and its own stem."""

    model: str
    stem: Stem

    def __str__(self) -> str:
        return f"{self.model} {''.join(map(_bracketed, self.stem))}".rstrip()

    @classmethod
    def read(cls, text: object) -> Member:
        """The member that `str` wrote. Raises ValueError."""
        match = _MEMBER.fullmatch(text) if isinstance(text, str) else None
        if match is None:
            raise ValueError("it is not a class and a stem")
        pieces = (each[2] for each in _PIECE_OR_ESCAPE.finditer(match[2] or ""))
        return cls(match[1], tuple(re.sub(r"\\(.)", r"\1", piece) for piece in pieces))


def analyse(table: Table, lemma: str, is_parameter: Callable[[str], bool]) -> tuple[Template, Stem]:
    """A table's class and stem. `lemma` is a string that the word was built from, if one is known."""
    forms = [form for form in dict.fromkeys(table.values()) if form != "nonExist" and not is_parameter(form)]
    letters = common = lemma or max(forms, key=len, default="")
    inflected = []
    for form in forms:
        shared = common if _positions(form, common) is not None else _common_subsequence(common, form)
        if shared and 2 * len(shared) >= len(common):  # or else a particle, or a suppletive form
            common = shared
            inflected.append(form)
    stem = _pieces(_improved(common, letters, inflected), inflected) if inflected else ()
    gapped = {form: _gapped(form, stem) for form in inflected}
    return tuple((label, gapped.get(form, form)) for label, form in table.items()), stem


def inflect(template: Template, stem: Sequence[str]) -> dict[str, str]:
    """The table of the word with this stem."""
    return {label: _filled(form, stem) for label, form in template}


def class_text(template: Template, stem: Stem) -> str:
    """The table of a class's model word, with its stem in brackets."""
    escaped = tuple((label, _escaped(form)) for label, form in template)
    return to_text(inflect(escaped, [_bracketed(piece) for piece in stem]))


def read_class(text: object) -> Template:
    """The class that `class_text` wrote. Raises ValueError."""
    table = from_text(text)
    return tuple((label, _PIECE_OR_ESCAPE.sub(lambda m: m[1] or _GAP, form)) for label, form in table.items())


def name_classes(
    groups: Mapping[Template, Sequence[str]],
    classes: Mapping[str, Template],
    members: Mapping[str, Member],
    unchanged: Iterable[str],
) -> dict[Template, str]:
    """A model word for each group of new or changed words, such that as few stored lines change as can be."""
    taken = {members[word].model for word in unchanged}
    stored = {template: model for model, template in classes.items()}
    names = {template: stored[template] for template in groups if template in stored}
    taken.update(names.values())
    for template in sorted(groups, key=lambda each: -len(groups[each])):
        if template not in names:
            words = groups[template]
            former = Counter(members[word].model for word in words if word in members)
            spare = (f"{words[0]}#{number}" for number in itertools.count(2))
            fresh = (name for name in itertools.chain(words, spare) if name not in classes)
            options = itertools.chain((name for name, _ in former.most_common()), fresh)
            names[template] = next(name for name in options if name not in taken)
            taken.add(names[template])
    return names


def _escaped(text: str) -> str:
    return re.sub(r"[\[\]\\]", r"\\\g<0>", text)


def _bracketed(piece: str) -> str:
    return f"[{_escaped(piece)}]"


def _filled(form: str, stem: Sequence[str]) -> str:
    first, *rest = form.split(_GAP)
    return first + "".join(piece + text for piece, text in zip(itertools.cycle(stem or [""]), rest))


def _positions(form: str, pieces: Iterable[str], start: int = 0) -> list[int] | None:
    """Where each piece first stands after the one before; None when one is missing."""
    found = []
    for piece in pieces:
        if (start := form.find(piece, start)) < 0:
            return None
        found.append(start)
        start += len(piece)
    return found


def _common_subsequence(first: str, second: str) -> str:
    row = [""] * (len(second) + 1)
    for letter in first:
        above, row = row, [""]
        for index, other in enumerate(second):
            row.append(above[index] + letter if letter == other else max(above[index + 1], row[-1], key=len))
    return row[-1]


def _improved(common: str, letters: str, forms: Sequence[str]) -> str:
    """The most of the letters that all forms have in order. Taken pair by pair, `common` may have fewer."""
    pending = [("", 0, [0] * len(forms))]
    for _ in range(_MAX_STEPS):
        if not pending:
            break
        chosen, index, starts = pending.pop()
        if len(chosen) > len(common):
            common = chosen
        if len(chosen) + len(letters) - index > len(common):
            pending.append((chosen, index + 1, starts))
            ends = [form.find(letters[index], start) + 1 for form, start in zip(forms, starts, strict=True)]
            if all(ends):
                pending.append((chosen + letters[index], index + 1, ends))
    return common


def _pieces(common: str, forms: Sequence[str]) -> Stem:
    """The common letters, in pieces as long as all forms allow."""
    pieces: list[str] = []
    while common:
        length = next(
            n
            for n in range(len(common), 0, -1)
            if all(_positions(form, [*pieces, common[:n], *common[n:]]) is not None for form in forms)
        )
        pieces.append(common[:length])
        common = common[length:]
    return tuple(pieces)


def _gapped(form: str, stem: Stem) -> str:
    """The form with gaps for the stem, each time that it occurs: variants and reduplication repeat it."""
    text, end = "", 0
    while positions := _positions(form, stem, end):
        for position, piece in zip(positions, stem, strict=True):
            text += form[end:position] + _GAP
            end = position + len(piece)
    return text + form[end:]
