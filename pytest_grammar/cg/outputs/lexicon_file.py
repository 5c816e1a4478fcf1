"""The golden files that say which version of each lexicon was approved.

Each is named after its digest. Two branches that edit a dictionary then add a file each, which git merges,
where a line in a common file would conflict.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

from pytest_grammar.core.results import GoldenUpdate
from pytest_grammar.core.suite import Goldens

_FILE = re.compile(r"lexicon-([0-9a-f]+)\.yaml")


def lexicon_files(goldens: Goldens) -> list[str]:
    """The names of the lexicons' files that there are."""
    return [*filter(_FILE.fullmatch, goldens.names())]


def approved_lexicons(goldens: Goldens, todays: Mapping[str, str | None]) -> dict[str, str]:
    """The digest of each lexicon, by name. Of the several that a merge leaves, today's if it is one."""
    stored = sorted(_stored(goldens), key=lambda each: each[2] == todays.get(each[1]))
    return {name: digest for _, name, digest in stored}


def lexicon_updates(
    goldens: Goldens, todays: Mapping[str, str | None], only: Collection[str] | None = None
) -> Iterator[GoldenUpdate]:
    """The updates that approve today's lexicons, or `only` those of these names."""
    wanted = {digest: name for name, digest in todays.items() if digest}
    stored = list(_stored(goldens))
    for file, name, digest in stored:
        if digest not in wanted and (only is None or name in only):
            yield GoldenUpdate(file, (), None)
    for digest, name in wanted.items():
        file = f"lexicon-{digest}.yaml"
        if (file, name, digest) not in stored and (only is None or name in only):
            # With the digest on its one line, git does not take the file for the last one renamed.
            yield GoldenUpdate(file, (), {digest: name})


def _stored(goldens: Goldens) -> Iterator[tuple[str, str, str]]:
    """Each file, with its lexicon's name and digest. Raises InputError."""
    for found in filter(None, map(_FILE.fullmatch, goldens.names())):
        yield found[0], str(goldens.read(found[0]).get(found[1], found[0])), found[1]
