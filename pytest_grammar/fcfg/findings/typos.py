"""Findings that need no flow: names that look mistyped, and what is written twice."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field

from pytest_grammar.core.results import Finding
from pytest_grammar.fcfg.findings.model import FeatureFinding
from pytest_grammar.fcfg.grammar.model import SLASH, TYPE, Grammar, Production, is_nameless
from pytest_grammar.fcfg.grammar.near_names import NearNames, normalisation_note

# A typo is made once or twice; a name on more lines than this is meant, unless only its case differs.
MAX_TYPO_LINES = 2
# A feature with fewer values than this is taken for a closed class, such as case or tense.
MAX_CLOSED_CLASS = 20


@dataclass
class _Use:
    lines: set[int] = field(default_factory=set)
    sides: set[bool] = field(default_factory=set)  # True for the left


def typos(grammar: Grammar) -> Iterator[FeatureFinding]:
    """The findings about undefined categories, duplicates, odd words, and similar features and values."""
    yield from _undefined(grammar)
    yield from _duplicates(grammar)
    yield from _odd_words(grammar)
    yield from _blank_words(grammar)
    yield from _similar(grammar)


def undefined_categories(grammar: Grammar) -> dict[str, int | None]:
    """The categories that no rule gives, each with the line that first asks for it."""
    if grammar.has_nameless_mothers:
        return {}
    uses: dict[str, int | None] = {name: rules[0].line for name, rules in grammar.by_daughter.items()}
    uses[grammar.start.name] = grammar.start_line
    return {name: at for name, at in uses.items() if name not in grammar.by_mother and not is_nameless(name)}


def _undefined(grammar: Grammar) -> Iterator[FeatureFinding]:
    near_names = NearNames(grammar.by_mother)
    for name, line in undefined_categories(grammar).items():
        message = f"no rule gives the category {name}{near_names.hint(name)}"
        yield FeatureFinding(Finding("undefined-category", grammar.place(line), message))


def _duplicates(grammar: Grammar) -> Iterator[FeatureFinding]:
    first: dict[object, Production] = {}
    for production in grammar.productions:
        earlier = first.setdefault((production.lhs, production.rhs), production)
        if earlier is not production:
            message = f"{earlier.name} is already on line {earlier.line}"
            yield FeatureFinding(
                Finding("duplicate-production", grammar.place(production.line), message),
                tuple(slot.path for category in production.categories for slot in category.features),
            )


def _odd_words(grammar: Grammar) -> Iterator[FeatureFinding]:
    words = [(word, p.line) for p in grammar.productions for word in p.words if not word.isascii()]
    composed = any(not unicodedata.is_normalized("NFD", word) for word, _ in words)
    for word, line in words:
        hidden = [c for c in word if c != " " and (c.isspace() or c in "\u200b\ufeff\u00ad")]
        if hidden:
            cause = f"holds U+{ord(hidden[0]):04X} {unicodedata.name(hidden[0], '')}".rstrip()
        elif composed and not unicodedata.is_normalized("NFC", word):
            cause = "has a combining accent where other words have composed letters (Unicode normalisation)"
        else:
            continue
        yield FeatureFinding(
            Finding("odd-word", grammar.place(line), f"'{word}' {cause}, so typed text will not match it")
        )


def _blank_words(grammar: Grammar) -> Iterator[FeatureFinding]:
    for production in grammar.productions:
        for word in production.words:
            if not word:
                message = "'' is a word, which typed text never has; for no word, write nothing in its place"
            elif word != word.strip(" \t"):
                message = f"'{word}' starts or ends with a space, so typed text will not match it"
            else:
                continue
            yield FeatureFinding(Finding("odd-word", grammar.place(production.line), message))


def _similar(grammar: Grammar) -> Iterator[FeatureFinding]:
    features: dict[str, _Use] = {}
    values: dict[str, dict[str, _Use]] = {}
    siblings: set[frozenset[str]] = set()
    for production in grammar.productions:
        for position, category in enumerate(production.categories):
            slots = [s for s in category.slots[1:] if s.path[-1] not in (TYPE, SLASH)]
            siblings.add(frozenset(slot.path[-1] for slot in slots))
            for slot in slots:
                uses = [features.setdefault(slot.path[-1], _Use())]
                if slot.kind == "atom":
                    uses.append(values.setdefault(slot.path[-1], {}).setdefault(slot.text, _Use()))
                for use in uses:
                    use.lines.add(production.line)
                    use.sides.add(position == 0)
    for name, meant in _suspects(features):
        if not any(name in names and meant in names for names in siblings):
            message = f"the feature {name} {_like(name, meant, features)}"
            yield FeatureFinding(
                Finding("similar-feature", grammar.place(min(features[name].lines)), message),
                ((name,), (meant,)),
            )
    for feature, atoms in values.items():
        # Where nearly every entry has a value of its own, the values are words, and many words are alike.
        open_class = 2 * sum(len(use.lines) <= MAX_TYPO_LINES for use in atoms.values()) > max(
            len(atoms), MAX_CLOSED_CLASS
        )
        for name, meant in _suspects(atoms):
            if not open_class or (len(atoms[meant].lines) > MAX_TYPO_LINES and False in atoms[meant].sides):
                message = f"the value {name} of {feature} {_like(name, meant, atoms)}"
                yield FeatureFinding(
                    Finding("similar-value", grammar.place(min(atoms[name].lines)), message), ((feature,),)
                )


def _suspects(uses: dict[str, _Use]) -> Iterator[tuple[str, str]]:
    """Each name with the better established one that it resembles."""

    def frequency_rank(name: str) -> tuple[int, int, int]:
        return len(uses[name].lines), len(uses[name].sides), -min(uses[name].lines)

    near_names = NearNames(uses)
    for name, use in uses.items():
        rare = len(use.lines) <= MAX_TYPO_LINES and (len(use.sides) == 1 or len(use.lines) == 1)
        near = [
            other
            for other in near_names.near(name)
            if frequency_rank(other) > frequency_rank(name) and (rare or other.casefold() == name.casefold())
        ]
        if near:
            yield name, max(near, key=frequency_rank)


def _like(name: str, meant: str, uses: dict[str, _Use]) -> str:
    return f"is spelt nearly like {meant} on line {min(uses[meant].lines)}{normalisation_note(name, meant)}"
