"""Strings that a regular expression matches.

They are guessed from its tree, and then checked.
"""

from __future__ import annotations

import functools
import itertools

import regex

from pytest_grammar.cg.grammar.icu.tree import Anchor, CharSet, Group, Node, Reference, Repeat, Symbol, Text
from pytest_grammar.cg.grammar.icu.writer import FLAGS, written
from pytest_grammar.cg.grammar.patterns import Pattern

# Enough to step round the few other patterns that a witness must not match.
MAX_SAMPLES = 24
MAX_REPEAT = 200

_CHARACTERS = "xaAXbB19-_.,'éÉжЖ中ا /:"
# Where to look for a member of a set that has none of those: the scripts and signs in common use.
_FURTHER = range(0x21, 0xD7A4)


@functools.lru_cache(maxsize=20_000)
def pattern_samples(pattern: Pattern) -> tuple[str, ...]:
    """A few texts that the pattern matches; perhaps none, even when some exist."""
    if pattern.is_literal:
        return (pattern.source,)
    guesses = dict.fromkeys(guessed_texts(pattern))
    return tuple(text for text in guesses if pattern.is_sure(text) and pattern.matches(text))


def guessed_texts(pattern: Pattern) -> list[str]:
    """Texts built after the pattern's form, which it may not match."""
    return _guesses(pattern.expression.tree)


def _guesses(node: Node) -> list[str]:
    if isinstance(node, Text):
        return [node.text]
    if isinstance(node, Repeat):
        # Nested counts multiply.
        return _repeated([text for text in _guesses(node.body) if len(text) <= MAX_REPEAT], node)
    if isinstance(node, Anchor | Reference) or (isinstance(node, Group) and node.looks_around):
        return [""]
    if isinstance(node, Group):
        interleaved = itertools.chain.from_iterable(itertools.zip_longest(*map(_sequence, node.branches)))
        return [text for text in interleaved if text is not None][:MAX_SAMPLES]
    return _characters(node)


def _sequence(nodes: tuple[Node, ...]) -> list[str]:
    parts = [_guesses(node) for node in nodes]
    if not all(parts):
        return []
    # The first choice everywhere, then one other choice at a time.
    first = [options[0] for options in parts]
    varied = (
        "".join([*first[:at], options[choice], *first[at + 1 :]])
        for choice in range(1, MAX_SAMPLES)
        for at, options in enumerate(parts)
        if choice < len(options)
    )
    return ["".join(first), *itertools.islice(varied, MAX_SAMPLES)]


def _repeated(options: list[str], repeat: Repeat) -> list[str]:
    least = min(repeat.least, MAX_REPEAT)
    once = [text * max(least, 1) for text in options]
    longer = [text * (least + more) for text in options[:1] for more in (2, 5) if repeat.most != 1]
    if least:
        return once[:3] + longer + once[3:]
    # `".*s"r` should give "xs" before "s", which is more likely to be a word of its own in the grammar.
    return [*once[:1], "", *once[1:3], *longer, *once[3:]] if options[:1] == ["x"] else ["", *once, *longer]


@functools.lru_cache(maxsize=5000)
def _characters(node: CharSet | Symbol) -> list[str]:
    one = regex.compile(written(node), FLAGS)
    pool = dict.fromkeys(_CHARACTERS + (_listed(node) if isinstance(node, CharSet) else ""))
    found = [each for each in pool if each not in "\\\n" and one.fullmatch(each)]
    return found or [match[0] for match in itertools.islice(one.finditer(_further()), 3)]


def _listed(chars: CharSet) -> str:
    """The characters that the set spells out, among others."""
    text = "".join(each if isinstance(each, str) else _listed(each) for each in chars.members)
    return regex.sub(r"\\x(..)", lambda found: chr(int(found[1], 16)), text)


@functools.cache
def _further() -> str:
    return "".join(filter(str.isprintable, map(chr, _FURTHER))).replace("\\", "")
