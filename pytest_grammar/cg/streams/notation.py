"""Finds how the notation of a gold corpus differs from that of the output, when nothing in them agrees."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeAlias

# The lemma and the tags of a reading, and then of its sub-readings, as far as they count in a score.
ReadingKey: TypeAlias = tuple[tuple[str, frozenset[str]], ...]
# The readings of one word in the output, and in the gold.
WordPair: TypeAlias = tuple[set[ReadingKey], set[ReadingKey]]

TAGS_SHOWN = 3


def notation_difference(pairs: Sequence[WordPair]) -> str | None:
    """The difference, in words. It is named only if most words agree without it, or if no tag is shared."""

    def agree(view: Callable[[ReadingKey], Hashable]) -> bool:
        agreeing = sum(not set(map(view, kept)).isdisjoint(map(view, gold)) for kept, gold in pairs)
        return 2 * agreeing > len(pairs)

    def agree_without(hidden: set[str]) -> bool:
        return agree(lambda key: tuple((lemma, tags - hidden) for lemma, tags in key))

    ours, theirs = (_tags(key for pair in pairs for key in pair[side]) for side in (0, 1))
    if agree(lambda key: tuple(tags for _, tags in key)):
        return "its tags agree with the output's, but its lemmas do not"
    if agree(lambda key: tuple((lemma, frozenset(map(str.casefold, tags))) for lemma, tags in key)):
        return "its tags are in another letter case than the output's"
    if agree(frozenset):
        return "its sub-readings are in another order: see SUBREADINGS"
    if agree_without(ours - theirs):
        return f"the output has tags that the gold never has: {_listed(ours - theirs)}"
    if agree_without(theirs - ours):
        return f"it has tags that the output never has: {_listed(theirs - ours)}"
    if ours.isdisjoint(theirs) and min(len(ours), len(theirs)) > 1:
        return f"it has another tagset: {_listed(theirs)}, where the output has {_listed(ours)}"
    return None


def _tags(keys: Iterable[ReadingKey]) -> set[str]:
    return {tag for key in keys for _, tags in key for tag in tags}


def _listed(tags: set[str]) -> str:
    shown = ", ".join(f"`{tag}`" for tag in sorted(tags)[:TAGS_SHOWN])
    return f"{shown} and {len(tags) - TAGS_SHOWN:,} more" if len(tags) > TAGS_SHOWN else shown
