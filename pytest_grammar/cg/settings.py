"""What grammar.yaml can say about a Constraint Grammar."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

FINDINGS: tuple[str, ...] = (
    "shadowed",
    "duplicate-rule",
    "redundant-context",
    "empty-set",
    "unknown-tag",
    "set-name-as-tag",
    "operator-as-tag",
    "template-as-tag",
    "position-as-tag",
    "undefined-set",
    "stray-quote",
    "letter-o",
    "tab-after-position",
    "not-careful",
    "not-barrier",
    "idle-barrier",
    "not-double-star",
    "idle-double-star",
    "forgotten-mark",
    "long-position",
    "empty-rule-name",
    "ignored-text",
    "accidental-wordform",
    "missing-semicolon",
    "file-encoding",
    "line-ends",
    "invisible-character",
    "curly-quotes",
    "mixed-normalisation",
    "unknown-finding",
)


@dataclass(frozen=True)
class Budgets:
    """Limits on the work for one rule. Each counts steps, not seconds, so that verdicts repeat."""

    conflicts: int = field(
        default=20_000, metadata={"doc": "Solver conflicts for one question about a rule."}
    )
    rounds: int = field(default=60, metadata={"doc": "Inputs tried for one rule."})
    words: int = field(default=6, metadata={"doc": "The least sentence length that a bounded proof covers."})


@dataclass(frozen=True)
class Corpus:
    """A text whose output is approved and checked."""

    path: Path = field(metadata={"doc": "A CG stream, an Apertium stream, or plain text."})
    gold: Path | None = field(default=None, metadata={"doc": "The same words with their right readings."})
    analyser: Path | None = field(
        default=None, metadata={"doc": "What analyses it; by default the grammar's analyser or lexicon."}
    )
    per_rule: int | None = field(
        default=None, metadata={"doc": "Store only so many of its sentences for each rule; by default, all."}
    )


@dataclass(frozen=True)
class Trigger:
    """A test of whether one input can fire some rules and leave others silent."""

    fire: tuple[str, ...] = field(metadata={"doc": "Rules that one input is to fire: names, ids or lines."})
    silent: tuple[str, ...] = field(default=(), metadata={"doc": "Rules that it must not fire."})
    possible: bool = field(default=True, metadata={"doc": "False when there is to be no such input."})
    name: str = field(default="", metadata={"doc": "For the test's id; by default, the rules."})


@dataclass(frozen=True)
class Settings:
    """The settings of one grammar."""

    lexicon: Path | None = field(default=None, metadata={"doc": "The words that the grammar gets as input."})
    extra_tags: tuple[str, ...] = field(
        default=(), metadata={"doc": "Tags, or wildcards, that a stage between lexicon and grammar may add."}
    )
    options: tuple[str, ...] = field(
        default=(), metadata={"doc": "The options of vislcg3 or cg-proc that the grammar runs with."}
    )
    corpora: tuple[Corpus, ...] = field(
        default=(), metadata={"doc": "Texts whose output is approved and checked, one test each."}
    )
    examples: tuple[Path, ...] = field(
        default=(),
        metadata={"doc": "Sentences to run as tests: `comments`, for those beside the rules, or files."},
    )
    triggers: tuple[Trigger, ...] = field(
        default=(), metadata={"doc": "Questions for `cg trigger`, one test each."}
    )
    after: Path | None = field(
        default=None, metadata={"doc": "The earlier stage, whose output, lexicon and corpora it gets."}
    )
    mwesplit: bool | None = field(
        default=None, metadata={"doc": "Whether cg-mwesplit runs just before it; by default, after mwe-dis."}
    )
    budgets: Budgets = field(default=Budgets(), metadata={"doc": "When to give up on a rule."})
    ignore: tuple[str, ...] = field(default=(), metadata={"doc": "Names of findings to leave out."})
    analyser: Path | None = field(
        default=None, metadata={"doc": "What analyses plain text, where the lexicon cannot."}
    )
