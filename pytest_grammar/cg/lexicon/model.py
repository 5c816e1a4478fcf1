"""A lexicon and its entries, the same for every format."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from pytest_grammar.cg.lexicon.fst.transducer import Completeness
from pytest_grammar.cg.lexicon.fst.word_search import WantedReading
from pytest_grammar.cg.streams.cg_format import Reading


class WordFinder(Hashable, Protocol):
    """What a search may ask of the analyser behind a lexicon. `stored/look_ups.py` answers."""

    def analyses(self, form: str) -> list[str] | None: ...

    def as_compound(self, form: str) -> list[str] | None: ...

    def forms_with(self, readings: list[WantedReading]) -> list[str] | None: ...

    def save(self) -> None: ...


@dataclass(frozen=True, slots=True)
class Entry:
    """A word with all its readings, as the grammar would get it."""

    form: str  # "<form>"
    readings: tuple[Reading, ...]
    is_open: bool = False  # an example of what a regular expression matches: any form, any lemma
    # Further readings that proofs allow: those of a compound's part, which lt-proc prints without -e, and
    # those of other spellings that some mixture of capitals also reads as.
    as_part: tuple[Reading, ...] = ()
    is_recased: bool = True  # the grammar may tell it from the same word with capitals


class NamedWords(Protocol):
    """The entries that an analyser's lexicon makes only when asked. See `stored/selection.py`."""

    @property
    def words_of(self) -> Callable[[str], tuple[Sequence[Entry], bool]]:
        """Gives those of a lemma or form, and whether they are all that the lexicon promises."""

    @property
    def spare(self) -> Callable[[], Sequence[Entry]]: ...

    def all(self) -> Sequence[Entry]: ...


@dataclass(frozen=True)
class Lexicon:
    """What is known of a language's words. `complete` says how much of it a proof may rest on."""

    path: Path
    complete: Completeness
    description: str  # one line for the summary: what was read, and what was left out and why
    tags: frozenset[str] = frozenset()
    combinations: tuple[tuple[str, ...], ...] = ()  # without lemmas, in a stable order
    entries: tuple[Entry, ...] = ()  # in a stable order; real words even when not all of them
    # With complete entries, further words still occur: unknown ones (one reading, with no tags), the same
    # words in another letter case, and compounds. These are the readings that may end a compound, and the
    # ones that may stand before that.
    compound_heads: tuple[Reading, ...] = ()
    compound_parts: tuple[Reading, ...] = ()
    # Tags, or wildcards, that the usual stages after this kind of analyser may add.
    extra_tags: tuple[str, ...] = ()
    # The rest is about the grammar that it was read for.
    # Of its wordform tags, those that some word has in some letter case. None when the lexicon cannot tell.
    forms_known: frozenset[str] | None = None
    # Its wordforms, case-folded, whose closed entries hold every reading that the form gets in any case.
    listed_forms: frozenset[str] = frozenset()
    # Its lemmas, case-folded, for which closed entries hold every word that has them, with all its readings.
    listed_lemmas: frozenset[str] = frozenset()
    # For its lemmas, case-folded, all the combinations that each has in any case, if that is certain.
    # An unknown word is not counted: it may have any form, and that form after a star as its lemma.
    lemma_combinations: Mapping[str, frozenset[tuple[str, ...]]] = field(default_factory=dict)
    # These two are about the analyser again.
    has_open_compounds: bool = False  # what a regular expression matches may be part of a compound
    spelt_tags: frozenset[str] = frozenset()  # written letter by letter, so that they end up in a lemma
    is_ltr: bool = False  # the grammar's order of sub-readings
    compound_examples: tuple[str, ...] = ()  # the forms of a part and a head, if there are compounds
    content: str = ""  # a digest of the entries, if one was made
    # A digest of the analyser, and of all that went into the entries besides the grammar's lemmas and forms.
    basis: str = ""
    # Gives the analyser that it was read from, for the words that `entries` lacks.
    look_ups: Callable[[], WordFinder] | None = field(default=None, compare=False, repr=False)
    named: NamedWords | None = field(default=None, compare=False, repr=False)
    # Every earlier stage is known, so a mapping tag too must be one of `tags` or `extra_tags`.
    follows_stages: bool = False

    def all_entries(self) -> tuple[Entry, ...]:
        """The `entries`, and the `named` ones, which may be many."""
        return (*self.entries, *(self.named.all() if self.named and self.entries else ()))
