"""Refuses a corpus that cannot be what was meant, and names the likely cause."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.core.errors import InputError

# A corpus is judged by its first words, so that it need not be held in memory.
WORDS_JUDGED = 500
# A few words in a row may well be unknown to the right analyser.
MIN_UNKNOWN_WORDS = 5

_UNINDENTED = re.compile(r'"[^<\n][^\n]*"\s+\S')
_UNQUOTED = re.compile(r"[ \t]+[^\s\"]")


def with_indented_readings(items: Iterable[Cohort | str], path: Path) -> Iterator[Cohort | str]:
    """The items of a CG stream, with no delay. Raises InputError if most readings lack their indent."""
    items = iter(items)
    words, unindented = 0, []
    for item in itertools.islice(items, WORDS_JUDGED):
        if isinstance(item, Cohort):
            words += 1
            if not item.readings and _UNINDENTED.match(item.text):
                unindented.append(item)
        yield item
    if 2 * len(unindented) > words:
        raise _no_readings(path, unindented, words)
    yield from items


def with_readings(cohorts: Iterable[Cohort], path: Path, may_be_bare: bool = False) -> Iterator[Cohort]:
    """The cohorts. Raises InputError if most have no reading, or if all are unknown words.

    With `may_be_bare`, for a grammar that appends readings itself, words need none.
    """
    cohorts = iter(cohorts)
    first = list(itertools.islice(cohorts, WORDS_JUDGED))
    bare = [word for word in first if not word.readings]
    if 2 * len(bare) > len(first) and not may_be_bare:
        raise _no_readings(path, bare, len(first))
    if len(first) >= MIN_UNKNOWN_WORDS and all(map(_is_unknown, first)):
        cause = f"has only unknown words, such as {first[0].form}"
        raise InputError(path, cause, hint="the analyser may be of another language")
    yield from first
    yield from cohorts


def _is_unknown(word: Cohort) -> bool:
    return bool(word.readings) and all(
        each.tags[1:] == ("?",) or (len(each.tags) == 1 and each.tags[0].startswith('"*'))
        for each in word.readings
    )


def _no_readings(path: Path, bare: list[Cohort], words: int) -> InputError:
    cause = "no word has a reading" if len(bare) == words else "most words have no reading"
    word = bare[0]
    line = word.text.partition("\n")[0].strip()
    if _UNINDENTED.match(word.text):
        hint = f"a reading is indented: put a tab before `{line}`, under {word.form}"
    elif _UNQUOTED.match(word.text):
        hint = f"a reading opens with its lemma in double quotes, and `{line}` does not"
    elif word.static_tags:
        hint = f"the tags of {word.form} stand on the word itself, as in a tagger's output"
        hint += "; a reading follows a / or has its own indented line"
    else:
        hint = "it is cut into words but not analysed"
    return InputError(path, cause, hint=hint)
