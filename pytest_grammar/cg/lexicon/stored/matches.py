"""Keeps what a grammar's patterns gave on the lemmas and forms that they had to be matched against.

That depends on neither the analyser nor the other patterns, so it outlives any edit.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.lexicon.pattern_group import PatternGroup
from pytest_grammar.cg.lexicon.stored.packed import pack_texts, unpack_texts
from pytest_grammar.core.system.cache import recall, remember

# Besides today's, as an old version of the grammar may have others.
OTHER_PATTERNS_KEPT = 20

_FILE = "matches.json"


@contextlib.contextmanager
def matches_kept(group: PatternGroup, folder: Path | None) -> Iterator[None]:
    """Gives the patterns what they knew in earlier runs, and stores what they learn in the block."""
    stored = (recall(folder, _FILE, "") if group.patterns else None) or {}
    sizes = {}
    for key, pattern in group.patterns.items():
        texts, outcomes = stored.get(key, ("", ""))
        pattern.known.update(zip(unpack_texts(texts), bytes.fromhex(outcomes), strict=True))
        sizes[key] = len(pattern.known)
    yield
    grown = {key: each.known for key, each in group.patterns.items() if len(each.known) > sizes[key]}
    if grown and folder:
        for key in [key for key in stored if key not in sizes][:-OTHER_PATTERNS_KEPT]:
            del stored[key]
        for key, known in grown.items():
            plain = [text for text in known if "\0" not in text]
            stored[key] = pack_texts(plain), bytes(map(known.__getitem__, plain)).hex()
        remember(folder, _FILE, "", stored)
