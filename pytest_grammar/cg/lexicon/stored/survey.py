"""What one reading of an analyser found."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pytest_grammar.cg.lexicon.fst.transducer import Completeness


@dataclass(frozen=True)
class Survey:
    """An analyser's facts, words and graphs. Every field is JSON data, and no grammar has gone into any."""

    digest: str  # of all the other fields
    complete: Completeness
    has_classes: bool  # `looked_up` holds a word of every ambiguity class, in place of every word
    listed: int  # the number of words, if they are all in `chunks` and `looked_up`; else 0
    caveats: list[str]  # why it is no more complete
    tags: list[str]
    spelt_tags: list[str]
    extra_tags: list[str]
    combinations: list[list[str]]
    has_plus_tags: bool
    has_all_shapes: bool  # the combinations of tags were few enough to find them all
    knows_words: bool  # a form or lemma that its graphs lack is none of the analyser's
    has_open_compounds: bool
    chunks: Sequence[Sequence[Any]]  # the listed words that need no look-up, for `Pool`
    looked_up: list[Any]  # the other words, packed
    transducer: dict[str, Any]  # these two are for `LookUps`
    word_graph: list[Any]
