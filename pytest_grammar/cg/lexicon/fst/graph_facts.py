"""Finds an analyser's combinations of tags by one walk over its graph, however many words it has."""

from __future__ import annotations

import functools
import re
from collections import deque
from collections.abc import Collection
from dataclasses import dataclass, field

from pytest_grammar.cg.lexicon.fst.transducer import FLAG, Transducer, fold

# About 5 s and 300 MB. An analyser whose derivations loop has endless combinations of tags.
MAX_VISITS = 2_000_000
MAX_SHAPES = 200_000
MAX_SHAPE_CHARACTERS = 500
# Enough to show a lemma in each of its roles, and not every form of a verb with its clitics.
FORMS_PER_LEMMA = 200

_PIECE = re.compile(r"(<[^>]*>)|\\(.)|(.)", re.DOTALL)


@dataclass
class GraphFacts:
    """The shapes and lemmas that a walk found. They are all there are only if it `is_complete`."""

    # The tags of each reading or sub-reading, with x for its lemma (`x<n><sg>`), and a word that has it.
    shapes: dict[str, str] = field(default_factory=dict)
    lemmas: dict[str, list[str]] = field(default_factory=dict)  # those asked for, with words that have them
    shapes_of_lemmas: dict[str, set[str]] = field(default_factory=dict)
    is_complete: bool = True


def graph_facts_of(transducer: Transducer, lemmas: Collection[str], with_tags: bool) -> GraphFacts:
    """The analyser's shapes, and the words and shapes of the `lemmas`, which are folded and unquoted.

    Without `with_tags`, every shape is empty, so endless combinations do not stop the walk. Flag diacritics
    are ignored, which only adds words.
    """
    result = GraphFacts()
    prefixes = prefixes_of(lemmas)
    endings = transducer.endings

    def record(lemma: str | None, shape: str, form: str) -> None:
        result.shapes.setdefault(shape, form)
        if lemma is not None and lemma in lemmas:
            result.shapes_of_lemmas.setdefault(lemma, set()).add(shape)
            forms = result.lemmas.setdefault(lemma, [])
            if len(forms) < FORMS_PER_LEMMA:
                forms.append(form)

    # The lemma so far is None once it can be none of those asked for.
    queue: deque[tuple[int, str | None, str, str]] = deque([(0, "", "", "")])
    seen: set[tuple[int, str | None, str]] = set()
    while queue:
        state, lemma_before, shape_before, form = queue.popleft()
        if state in transducer.finals:
            record(lemma_before, shape_before, form)
        for character, output, target in transducer.arcs[state]:
            if target not in endings:
                continue
            lemma, shape = lemma_before, shape_before
            for at, (letters, more) in enumerate(split_output(output) if output else ()):
                if at:
                    record(lemma, shape, form + character + endings[target])
                    lemma, shape = "", ""
                if letters and lemma is not None:
                    lemma = lemma + letters if lemma + letters in prefixes else None
                shape = extend_shape(shape, more) if with_tags else ""
            if (target, lemma, shape) not in seen:
                seen.add((target, lemma, shape))
                queue.append((target, lemma, shape, form + character))
        if (
            len(seen) > MAX_VISITS
            or len(result.shapes) > MAX_SHAPES
            or len(shape_before) > MAX_SHAPE_CHARACTERS
        ):
            result.is_complete = False
            break
    return result


def prefixes_of(lemmas: Collection[str]) -> set[str]:
    """Every beginning of each lemma, from the empty one to the whole."""
    return {lemma[:length] for lemma in lemmas for length in range(len(lemma) + 1)}


@functools.lru_cache(maxsize=1 << 16)
def split_output(output: str) -> tuple[tuple[str, str], ...]:
    """For each stretch between + signs, its folded letters and its shape."""
    if output.startswith(FLAG):
        return ()
    if output.isalnum():
        return ((fold(output), "x"),)
    parts = [("", "")]
    for tag, escaped, plain in _PIECE.findall(output):
        letters, shape = parts[-1]
        if "+" in (escaped, plain):
            parts.append(("", ""))
        else:
            parts[-1] = letters + fold(escaped + plain), extend_shape(shape, tag or "x")
    return tuple(parts)


def shape_of(output: str) -> str:
    """The shape of what an arc writes."""
    return "+".join([shape for _, shape in split_output(output)])


def extend_shape(shape: str, more: str) -> str:
    """The two shapes joined, with one x where two stretches of a lemma meet."""
    return shape + more[1:] if shape[-1:] == "x" == more[:1] else shape + more
