"""An example: a sentence, and what is claimed of it."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.grammar.sets import digest_of
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.results import Place

# A test is named by its sentence; by the start of a longer one than this, and a digest.
NAME_CHARACTERS = 60
NAME_DIGEST_DIGITS = 6

# Of the readings that are left: `is` all, `has` at least one, `not` none.
Quantifier: TypeAlias = Literal["is", "has", "not"]


@dataclass(frozen=True)
class Mark:
    """A word that is singled out in a sentence."""

    form: str
    start: int  # its offset in the sentence


@dataclass(frozen=True)
class Assertion:
    """A claim about the readings that the grammar leaves on one word."""

    word: Mark
    quantifier: Quantifier
    tags: tuple[str, ...]  # tags, set names and lemmas in quotes, all of which a reading must have

    def __str__(self) -> str:
        quantifier = "" if self.quantifier == "is" else f"{self.quantifier} "
        return f"[{self.word.form}: {quantifier}{' '.join(self.tags)}]"


@dataclass(frozen=True)
class Sentence:
    """A sentence without its writer's marks and glosses, and what those said."""

    text: str
    is_counter: bool = False  # its rule is to keep silent
    is_marked: bool = False  # its writer says that it is an example; otherwise it only looks like one
    focus: Mark | None = None  # the word on which the rule is to fire or keep silent; by default, any
    assertions: tuple[Assertion, ...] = ()

    @property
    def title(self) -> str:
        """The text with its assertions, as it would be written."""
        text = self.text
        for each in reversed(self.assertions):
            text = f"{text[: each.word.start]}{each}{text[each.word.start + len(each.word.form) :]}"
        return text


@dataclass(frozen=True, eq=False)
class Example:
    """A sentence at its place, with the rules that it is about."""

    sentence: Sentence
    place: Place
    rules: tuple[Rule, ...] = ()  # its own rule, then the siblings that share it; none for assertions alone
    error: InputError | None = None  # why a line of a file is no example


def by_name(examples: Iterable[Example]) -> dict[str, Example]:
    """The examples by the names of their tests, which neither moved lines nor edited rules change."""
    found: dict[str, Example] = {}
    seen: Counter[str] = Counter()
    for example in examples:
        sentence = example.sentence
        # pytest cuts an id at `::`, and takes brackets for those around parameters.
        text = unicodedata.normalize("NFC", sentence.title).replace("::", ":")
        text = text.translate(str.maketrans("[]", "()"))
        if len(text) > NAME_CHARACTERS:
            text = f"{text[:NAME_CHARACTERS]}… {digest_of([text])[:NAME_DIGEST_DIGITS]}"
        text = f"not: {text}" if sentence.is_counter else text
        seen[text] += 1
        name = f"example[{text}]"
        while name in found:
            name = f"example[{text} ({seen[text]})]"
            seen[text] += name in found
        found[name] = example
    return found
