"""What `grammar.yaml` can say about a GF grammar."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

# Those that the runtime's parser confirms.
PARSING_FINDINGS = ("ambiguous-words", "empty-recursion", "unparsed-argument", "no-round-trip")
# Those that the PGF alone decides, which `gf inspect` lists in full.
INSPECTED_FINDINGS = (
    "missing-linearisation",
    "erased-argument",
    "dropped-field",
    "unreachable-function",
    "unused-field",
    "empty-field",
    "equal-fields",
    *PARSING_FINDINGS,
)
FINDINGS = (*INSPECTED_FINDINGS, "changed-category", "removed-language", "stale-pgf", "unknown-language")

# Counting trees takes time quadratic in their size, and the counts by then have over a hundred digits.
MAX_COUNTED_SIZE = 100


@dataclass(frozen=True)
class Paradigm:
    """An entry of `paradigms`: an expression, words for an oper, a file of expressions, or a dictionary."""

    expression: str | None = field(
        default=None, metadata={"doc": 'A GF expression, such as `mkN "cat"`.', "stands_alone": True}
    )
    oper: str | None = field(
        default=None, metadata={"doc": "What the words go through, as `mkN` or `mkN _ feminine`."}
    )
    words: tuple[str, ...] = field(
        default=(), metadata={"doc": "Words for the oper. Commas part a word's principal parts."}
    )
    file: tuple[Path, ...] = field(
        default=(), metadata={"doc": "Files with a word on each line; without `oper`, an expression."}
    )
    expected: Path | None = field(
        default=None, metadata={"doc": "A table of lemma, form and features, as UniMorph has them."}
    )
    features: Mapping[str, str] = field(
        default_factory=dict,
        metadata={"doc": "The grammar's labels for features of `expected`; `-` passes a feature over."},
    )
    dictionary: Path | None = field(
        default=None, metadata={"doc": "A concrete module, approved as one table for each inflection class."}
    )
    language: str | None = field(
        default=None, metadata={"doc": "The language, where several have the entry's opers."}
    )
    modules: tuple[str, ...] = field(
        default=(), metadata={"doc": "The modules to open. Default: those that define the names used."}
    )


@dataclass(frozen=True)
class Settings:
    """The settings of one GF grammar. Each field's `doc` goes into the schema of `grammar.yaml`."""

    start_category: str | None = field(
        default=None, metadata={"doc": "The category of the test sentences. Default: the `startcat` flag."}
    )
    languages: tuple[str, ...] = field(
        default=(),
        metadata={"doc": "The languages to test, as `FoodsSpa`, `Spa` or a wildcard. Default: all."},
    )
    keep_out_of_contexts: tuple[str, ...] = field(
        default=(), metadata={"doc": "Functions, or wildcards, that the tests of other functions do not use."}
    )
    prefer: tuple[str, ...] = field(
        default=(),
        metadata={"doc": "Words, wildcards or trees that `gf trees --best` uses before any others."},
    )
    treebanks: tuple[Path, ...] = field(
        default=(), metadata={"doc": "Files of trees, or `.gftest` files, to run as tests."}
    )
    sources: tuple[Path, ...] = field(
        default=(),
        metadata={"doc": "Concrete `.gf` modules, which `gf` compiles into the cache for the tests."},
    )
    source_path: tuple[Path, ...] = field(
        default=(),
        metadata={"doc": "More folders in which `gf` looks for the modules that `sources` import."},
    )
    paradigms: tuple[Paradigm, ...] = field(
        default=(), metadata={"doc": "GF expressions, word lists and dictionaries whose tables are approved."}
    )
    known_failures: tuple[str, ...] = field(
        default=(), metadata={"doc": "Sentences or trees of the `.gftest` cases that are expected to fail."}
    )
    ignore: tuple[str, ...] = field(default=(), metadata={"doc": "Names of findings not to report."})
    ambiguity: bool = field(
        default=False,
        metadata={"doc": "Whether approval records each sentence's other trees, so that a new one fails."},
    )
