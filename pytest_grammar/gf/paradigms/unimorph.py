"""Expected forms, from a table of lemma, form and features such as UniMorph's."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_text
from pytest_grammar.gf.paradigms.tables import Table, variants

_COLUMNS = (
    ("lemma", "lexeme", "headword"),
    ("form", "inflected form", "inflection", "word form", "wordform", "word"),
    ("features", "tags", "msd", "feats", "tag"),
)
_FEATURES = re.compile(r"[A-Z0-9][\w.+/(){},:*-]*(?: ?; ?[\w.+/(){},:*-]+)*")
_PARTS_OF_SPEECH = frozenset(
    {"N", "PROPN", "ADJ", "ADV", "V", "V.PTCP", "V.CVB", "V.MSDR", "PRO", "NUM", "DET"}
)
_OPER = re.compile(r"[a-z]+\d?(PN|Adv|Noun|Verb|Adj|N|V|A)[A-Z\d]*\b")
_OPER_PARTS = {"PN": "PROPN", "Adv": "ADV", "Noun": "N", "Verb": "V", "Adj": "ADJ", "A": "ADJ"}
# The resource grammar library's names for UniMorph's features, where they differ in more than case.
_USUAL_LABELS = {
    "1": "p1 per1",
    "2": "p2 per2",
    "3": "p3 per3",
    "PRS": "pres present",
    "PST": "past pret",
    "NFIN": "inf",
    "SBJV": "subj conj conjunct",
    "IND": "indic",
    "IMP": "imper",
    "COND": "condit",
    "INDF": "indef",
    "NEUT": "neutr",
    "CMPR": "compar",
    "SPRL": "superl",
    "DU": "dl dual",
    "INS": "instr",
    "PRT": "part",
    "V.PTCP": "part",
}
_CAMEL_PART = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]\d*|\d+")


class Expected(NamedTuple):
    """A row of the table."""

    lemma: str
    form: str
    features: tuple[str, ...]
    line: int


class Mismatch(NamedTuple):
    """An expected form, and what the cells that it could stand in have."""

    expected: Expected
    cells: Mapping[str, str]


def read_expected(path: Path) -> list[Expected]:
    """The rows of a table. Tabs, commas or semicolons part its columns. Raises InputError."""
    lines = unicodedata.normalize("NFC", read_text(path)).split("\n")
    separator = "\t" if any("\t" in line.strip() for line in lines) else _separator(lines)
    order, rows = [0, 1, 2], list[Expected]()
    unread: list[int] = []
    for number, line in enumerate(lines, 1):
        cells = [" ".join(cell.split()) for cell in _cells(line, separator)]
        if not any(cells) or line.lstrip().startswith("#"):
            continue
        if header := _header(cells):
            order, unread = header, unread if rows else []  # what stands above the header is a title
        elif row := _row(cells, order, separator, number):
            rows.append(row)
        else:
            unread.append(number)
    if unread or not rows:
        hint = "a row has a lemma, a form and features, parted by tabs: `cat  cats  N;PL`"
        if not unread:
            raise InputError(path, "has no expected forms", hint=hint)
        shown = lines[unread[0] - 1]
        raise InputError(path, "this line is not an expected form", unread[0], source_line=shown, hint=hint)
    return rows


def _separator(lines: Sequence[str]) -> str:
    """Whichever comes first in most lines: the features themselves hold semicolons."""
    firsts = [match[0] for line in lines if (match := re.search("[,;|]", line))]
    return max(",;|", key=firsts.count)


def _cells(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _header(cells: Sequence[str]) -> list[int] | None:
    names = [cell.lower() for cell in cells]
    found = [next((names.index(name) for name in column if name in names), -1) for column in _COLUMNS]
    return None if -1 in found else found


def _row(cells: Sequence[str], order: Sequence[int], separator: str, number: int) -> Expected | None:
    if len(cells) <= max(order):
        return None
    lemma, form, features = (cells[index] for index in order)
    if separator == ";" and order[2] == max(order) and ";" not in features:
        features = ";".join(filter(None, cells[order[2] :]))
    if not (lemma and form and _FEATURES.fullmatch(features.upper())):
        return None
    return Expected(lemma, form, tuple(each.strip().upper() for each in features.split(";")), number)


def of_part_of_speech(rows: Sequence[Expected], oper: str) -> list[Expected]:
    """The rows that an oper named like `mkN` or `regV` can give; for any other name, all."""
    match = _OPER.match(oper.rpartition(".")[2])
    if match is None:
        return list(rows)
    wanted = _OPER_PARTS.get(match[1], match[1])
    parts = ([each.partition(".")[0] for each in row.features if each in _PARTS_OF_SPEECH] for row in rows)
    return [row for row, own in zip(rows, parts, strict=True) if not own or wanted in own]


def compare(
    rows: Sequence[Expected], table: Table, labels: Mapping[str, str]
) -> tuple[list[Mismatch], list[Expected]]:
    """The rows of one lemma that its table contradicts, and those for which it has no cell.

    Rows with the same features are alternatives, and so are the cells that have those features.
    """
    alike: dict[frozenset[str], list[Expected]] = {}
    for row in rows:
        alike.setdefault(frozenset(row.features), []).append(row)
    mapped = {frozenset(each.strip() for each in key.upper().split(";")): v for key, v in labels.items()}
    wrong, unplaced = [], []
    for features, same in alike.items():
        wanted = list(_wanted(features, mapped))
        cells = {label: form for label, form in table.items() if wanted and _has_all(label, wanted)}
        if mapped.get(features) in table:
            cells = {mapped[features]: table[mapped[features]]}
        given = {_plain(variant) for form in cells.values() for variant in variants(form)}
        if not cells:
            unplaced += same
        elif given.isdisjoint(row.form for row in same):
            wrong.append(Mismatch(same[0], cells))
    return wrong, unplaced


def _wanted(features: frozenset[str], mapped: Mapping[frozenset[str], str]) -> Iterator[set[str]]:
    """For each thing that a label must have, the words that can stand for it."""
    left = set(features)
    for key in sorted(mapped, key=len, reverse=True):
        if key <= left:
            left -= key
            yield from ({word.lower()} for word in re.findall(r"[\w']+", mapped[key]))
    for feature in left:
        if feature not in _PARTS_OF_SPEECH or "." in feature:
            yield {feature.lower(), *_USUAL_LABELS.get(feature, "").split()}


def _has_all(label: str, wanted: Sequence[set[str]]) -> bool:
    """Whether the label has every feature. `SgNom` has two, `VPres` one, and `SgAccStem` is no `Sg Acc`."""
    known = set().union(*wanted)
    words = set()
    for word in label.split():
        parts = [part.lower() for part in _CAMEL_PART.findall(word)]
        parts = parts[1:] if len(parts) > 1 and len(parts[0]) == 1 else parts
        words |= {word.lower(), *(parts if known.issuperset(parts) else ())}
    return all(words & each for each in wanted)


def _plain(form: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r" (&\+|SOFT_BIND) ", "", form))
