"""Reads a file of examples: a sentence a line, with assertions or after the name of a rule."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_grammar.cg.examples.comments import comment_examples
from pytest_grammar.cg.examples.model import Example, Sentence, by_name
from pytest_grammar.cg.examples.sentences import STREAM, with_marks
from pytest_grammar.cg.grammar.lookup import find_rule
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import Place
from pytest_grammar.core.system.text import is_file, read_text

# What stands in the setting `examples` for the grammar's own comments.
COMMENTS = "comments"

_RULE = re.compile(r"(?i)(fires|silent) (\S+?) ?: (.+)")
_FORMS = "write `the [can: n] is empty`, `fires RULE: sentence` or `silent RULE: sentence`"
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))


def is_comments(source: Path) -> bool:
    """Whether an entry of the setting `examples` is the word `comments`, and no file."""
    return source.name == COMMENTS and not is_file(source)


def read_examples(grammar: Grammar, sources: Sequence[Path]) -> dict[str, Example]:
    """The examples that the setting names, by their tests' names. Bad input becomes one with an `error`."""
    return by_name(
        each
        for source in dict.fromkeys(sources)
        for each in (comment_examples(grammar) if is_comments(source) else _file_examples(source, grammar))
    )


def _file_examples(path: Path, grammar: Grammar) -> Iterator[Example]:
    try:
        lines = [" ".join(line.translate(_INVISIBLE).split()) for line in read_text(path).split("\n")]
        numbered = [(at, line) for at, line in enumerate(lines, 1) if line and not line.startswith("#")]
        if not numbered:
            raise InputError(path, "has no examples, so it tests nothing", hint=_FORMS)
    except InputError as error:
        yield Example(Sentence(path.name), Place(str(path)), error=error)
        return
    for number, line in numbered:
        place = Place(str(path), number)
        try:
            yield _example(line.partition(" # ")[0], place, grammar)
        except InputError as error:
            located = InputError(path, error.cause, number, source_line=line, hint=error.hint)
            yield Example(Sentence(line), place, error=located)


def _example(line: str, place: Place, grammar: Grammar) -> Example:
    named = _RULE.fullmatch(line)
    sentence = with_marks(named[3], named[1].lower() == "silent") if named else with_marks(line)
    if re.search(r"[\[\]]", sentence.text) and not STREAM.match(sentence.text):
        raise InputError(place.file, "has a bracket that is no `[word: tags]`", hint=_FORMS)
    if not named:
        if not sentence.assertions:
            raise InputError(place.file, "claims nothing about this sentence", hint=_FORMS)
        return Example(sentence, place)
    try:
        return Example(sentence, place, (find_rule(grammar, named[2]),))
    except InputError as error:
        raise InputError(place.file, f"{grammar.path.name} {error.cause}", hint=error.hint) from None
