"""What grammar.yaml can say about a feature grammar."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

FINDINGS: tuple[str, ...] = (
    "undefined-category",
    "unbound-variable",
    "single-value",
    "unread-value",
    "never-set",
    "dropped-feature",
    "similar-feature",
    "similar-value",
    "duplicate-production",
    "odd-word",
)

# The output of a sentence that the grammar does not have.
NO_PARSE = "no parse"

# `fcfg generate --limit`: as many as a reader gets through at one sitting.
DEFAULT_SENTENCE_LIMIT = 200

# `fcfg flow --limit`. A daughter of a large grammar has thousands of origins; all of them would be gigabytes.
DEFAULT_FLOW_LIMIT = 10


@dataclass(frozen=True)
class Budgets:
    """Limits on work. They count steps, never seconds, so that a result is the same on every machine."""

    search: int = field(default=300_000, metadata={"doc": "Steps of the search for one production."})
    generation: int = field(
        default=10_000,
        metadata={"doc": "NLTK unifications spent, once a grammar, on what the search leaves open."},
    )
    edges: int = field(
        default=20_000,
        metadata={"doc": "Edges in NLTK's chart for one sentence; a large one counts as several."},
    )
    witness_parsing: int = field(
        default=200_000,
        metadata={"doc": "Feature values in NLTK's charts for all witnesses; the rest get no stored parses."},
    )
    parses: int = field(
        default=20, metadata={"doc": "Parses stored for one sentence; of more, only the number is stored."}
    )


@dataclass(frozen=True)
class Settings:
    """The keys of a feature grammar's entry in grammar.yaml."""

    start: str | None = field(
        default=None, metadata={"doc": "The start category, such as `S[-INV]`; overrides `% start`."}
    )
    sentences: tuple[Path, ...] = field(
        default=(), metadata={"doc": "Files of sentences, one a line; a leading `*` must not parse."}
    )
    budgets: Budgets = field(default=Budgets(), metadata={"doc": "How much work a test may do."})
    ignore: tuple[str, ...] = field(default=(), metadata={"doc": "Names of findings not to report."})
