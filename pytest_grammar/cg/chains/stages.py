"""Follows `after` back to the first stage, and gives a grammar what it inherits."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.lexicon.unbuilt import missing_file
from pytest_grammar.cg.settings import Corpus, Settings
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.settings import load_settings, setting_error
from pytest_grammar.core.suite import Base
from pytest_grammar.core.system.reads import memoised_property

# GiellaLT's name for the grammar that chooses between a multiword and its parts.
_BEFORE_MWESPLIT = "mwe-dis"


@dataclass(frozen=True)
class Stage:
    """A grammar that runs before the one under test."""

    path: Path
    options: tuple[str, ...]
    mwesplit: bool  # cg-mwesplit runs just before it

    @memoised_property
    def grammar(self) -> Grammar:
        """Raises InputError."""
        return read_grammar(self.path, self.options)


@dataclass(frozen=True)
class ChainedSettings(Settings):
    """A grammar's settings, with all that it inherits."""

    stages: tuple[Stage, ...] = ()  # in the order in which they run


@dataclass(frozen=True)
class _UnscoredTagged(Corpus):
    """An earlier stage's hand-tagged corpus."""


def stages_of(settings: Settings) -> tuple[Stage, ...]:
    """The stages before a grammar, from settings that `inherited` gave."""
    return settings.stages if isinstance(settings, ChainedSettings) else ()


def inherited(
    grammar: Path, settings: Settings, settings_of: Callable[[Path], Settings] | None = None
) -> Settings:
    """The grammar's settings, with its earlier stages and their lexicon, analyser, extra tags and corpora.

    A gold corpus is not inherited: it says what one stage should give. Raises InputError for a cycle.
    """
    if settings.after is None:
        return _with_analyser(settings)
    chain = {os.path.realpath(grammar): (grammar, settings)}
    path, own = grammar, settings
    while own.after:
        if (key := os.path.realpath(own.after)) in chain:
            names = " after ".join(each.name for each in (*(at for at, _ in chain.values()), own.after))
            hint = "the first stage has no `after`; under a glob, give it `after: null`"
            raise setting_error(path, "after", f"the stages run in a circle: {names}", hint)
        path = Path(os.path.normpath(own.after))
        own = settings_of(path) if settings_of else load_settings(path, Settings)
        chain[key] = path, own
    earlier = list(chain.values())[:0:-1]
    every = [*(each for _, each in earlier), settings]
    corpora = (_without_gold(corpus) for _, each in earlier for corpus in each.corpora)
    by_path = {os.path.realpath(each.path): each for each in (*corpora, *settings.corpora)}
    chained = ChainedSettings(
        **vars(settings), stages=tuple(Stage(at, each.options, _splits(each)) for at, each in earlier)
    )
    chained = replace(
        chained,
        analyser=next((each.analyser for each in reversed(every) if each.analyser), None),
        lexicon=next((each.lexicon for each in reversed(every) if each.lexicon), None),
        extra_tags=tuple(dict.fromkeys(tag for each in every for tag in each.extra_tags)),
        corpora=tuple(by_path.values()),
        mwesplit=_splits(settings),
    )
    return _with_analyser(chained)


def inherited_at(base: Base[Settings]) -> Base[Settings]:
    """The old version, with what it inherited from the old versions of its earlier stages."""

    def settings_of(stage: Path) -> Settings:
        return base.of_other(stage).settings if base.of_other else load_settings(stage, Settings)

    with contextlib.suppress(GrammarError):  # a chain that was broken then gave it nothing
        return replace(base, settings=inherited(base.path, base.settings, settings_of)) if base.path else base
    return base


def unusable_stages(settings: Settings, seen_from: Path) -> Iterator[InputError]:
    """The error of each earlier stage that is missing, or does not load."""
    for stage in stages_of(settings):
        if error := missing_file(stage.path, seen_from):
            yield error
            continue
        try:
            _ = stage.grammar
        except InputError as error:
            yield error


def is_hand_tagged(corpus: Corpus) -> bool:
    """Whether the file has the right readings of its words, which are to be analysed afresh."""
    return corpus.gold == corpus.path or isinstance(corpus, _UnscoredTagged)


def _with_analyser(settings: Settings) -> Settings:
    """The settings, with their analyser given to each corpus that has none."""
    if settings.analyser is None:
        return settings
    corpora = (replace(each, analyser=each.analyser or settings.analyser) for each in settings.corpora)
    return replace(settings, corpora=tuple(corpora))


def _without_gold(corpus: Corpus) -> Corpus:
    kind = _UnscoredTagged if is_hand_tagged(corpus) else Corpus
    return replace(kind(**vars(corpus)), gold=None)


def _splits(settings: Settings) -> bool:
    if settings.mwesplit is not None:
        return settings.mwesplit
    return settings.after is not None and settings.after.name.startswith(_BEFORE_MWESPLIT)
