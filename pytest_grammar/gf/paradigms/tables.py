"""An inflection table: as `gf` prints it, as a golden file stores it, and how two differ."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pytest_grammar.core.results import Change

# Each form or inherent parameter by its label, such as `s Pl Gen`, in the grammar's order.
Table: TypeAlias = Mapping[str, str]

# The label of the only cell of a plain string.
WHOLE = "value"
VARIANT_SEPARATOR = " / "
LABEL_SEPARATOR = " ! "
# A fixed number and not a width, so that a longer form moves no other to the next line.
CELLS_PER_LINE = 6

_STEP = re.compile(r"([\w']+) \.(?: |$)|([\w'({<][\w' (){}<>=;,]*?) =>(?: |$)")
_LABEL_WORD = re.compile(r"([\w']+)(?![\w']| =)")
_ROW = re.compile(r"(?:([\w' ]+): )?(.*)")
_CELL = re.compile(r"""([\w']+)=("(?:[^"\\]|\\.)*"|[^",]+)(?:, |$)""")


def from_gf(rows: Iterable[str]) -> dict[str, str]:
    """The table in the rows that `cc -table` prints, such as `s . Pl => Gen => cats'`."""
    table: dict[str, str] = {}
    for row in rows:
        words, position = [], 0
        while step := _STEP.match(row, position):
            words += _LABEL_WORD.findall(step[1] or step[2])
            position = step.end()
        label = " ".join(words) or WHOLE
        while label in table:
            label += "'"
        form = row[position:].strip()
        table[label] = "" if form == "[]" else form.replace(" BIND ", " &+ ")
    return table


def to_text(table: Table) -> str:
    """The table with a line for each row, as in `s Pl: Nom=cats, Gen=cats'`."""
    lines = []
    for row, labels in itertools.groupby(table, lambda label: label.rpartition(" ")[0]):
        cells = [f"{label.rpartition(' ')[2]}={_written(table[label])}" for label in labels]
        for start in range(0, len(cells), CELLS_PER_LINE):
            lines.append((f"{row}: " if row else "") + ", ".join(cells[start : start + CELLS_PER_LINE]))
    return "\n".join(lines)


def _written(form: str) -> str:
    is_plain = form and form == form.strip() and not re.search('[",]', form)
    return form if is_plain else json.dumps(form, ensure_ascii=False)


def from_text(text: object) -> dict[str, str]:
    """The table that `to_text` wrote. Raises ValueError for anything else."""
    if not isinstance(text, str):
        raise ValueError("it is not a table")
    table: dict[str, str] = {}
    for line in filter(None, text.split("\n")):
        row = _ROW.fullmatch(line)
        cells = list(_CELL.finditer(row[2])) if row else []
        if not row or not cells or "".join(cell[0] for cell in cells) != row[2]:
            raise ValueError(f"`{line}` is not a row of a table")
        for cell in cells:
            label = f"{row[1]} {cell[1]}" if row[1] else cell[1]
            if label in table:
                raise ValueError(f"it has `{label}` twice")
            table[label] = json.loads(cell[2]) if cell[2][0] == '"' else cell[2]
    return table


class Difference(NamedTuple):
    """A cell that is not as it was. A side is None where that version has no such cell."""

    label: str
    old: str | None
    new: str | None


def differences(old: Table, new: Table) -> list[Difference]:
    """The cells that differ. Cells that only have new labels, with their forms in order, do not."""
    found = [
        Difference(label, old[label], new[label]) for label in new if old.get(label, new[label]) != new[label]
    ]
    lost = [Difference(label, old[label], None) for label in old if label not in new]
    gained = [Difference(label, None, new[label]) for label in new if label not in old]
    if [each.old for each in lost] == [each.new for each in gained]:
        return found
    return found + lost + gained


def change_of(word: str, cells: Sequence[Difference]) -> Change:
    """The change to a word's table. Its subject is the first cell, and its explanation has them all."""
    first = cells[0]
    lines = [f"{cell.label}: {_shown(cell.old)} -> {_shown(cell.new)}" for cell in cells]
    subject = word if first.label == WHOLE else f"{word}{LABEL_SEPARATOR}{first.label}"
    return Change(
        subject,
        variants(first.old),
        variants(first.new),
        explanation="\n".join(lines),
        shown=word,
        is_table=True,
    )


def variants(form: str | None) -> tuple[str, ...]:
    """The free variants in a cell; none for a cell that is not there."""
    return () if form is None else tuple(form.split(VARIANT_SEPARATOR))


def _shown(form: str | None) -> str:
    return "(no such form)" if form is None else form or '""'
