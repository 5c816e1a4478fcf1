"""The lexicon of a grammar that has earlier stages: every word that they may give, and some more.

Contexts are ignored, so any rule may act on any word. A tag that a stage adds or takes away is left free.
Where a stage may change more than such tags, only the list of tags is still known.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from pytest_grammar.cg.chains.stages import stages_of, unusable_stages
from pytest_grammar.cg.grammar.flags import RuleFlag
from pytest_grammar.cg.grammar.kinds import JUMPING, RELATING, REMOVING, RESHAPING, TAGLESS, RuleKind
from pytest_grammar.cg.grammar.model import NULL_SECTION, Grammar, Rule
from pytest_grammar.cg.grammar.tags import Tag, TagKind
from pytest_grammar.cg.lexicon.formats import format_of
from pytest_grammar.cg.lexicon.lists import SECONDARY_TAGS
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.lexicon.model import Lexicon
from pytest_grammar.cg.lexicon.unbuilt import missing_file
from pytest_grammar.cg.settings import Settings
from pytest_grammar.core.suite import OnProgress, no_progress

# These leave every reading's lemma, form and sub-readings alone, and make no word of another's readings.
_KEEP_WORDS = frozenset((
    *REMOVING, *RESHAPING, *TAGLESS, *RELATING, *JUMPING,
    RuleKind.MAP, RuleKind.ADD, RuleKind.SUBSTITUTE, RuleKind.COPY, RuleKind.UNMAP, RuleKind.RESTORE,
))  # fmt: skip
_RELATION_TAGS = ("ID:*", "R:*")
_VARIABLE = re.compile(r"\$\d|\{[^{}]*\}")
_CASE_MARK = re.compile("%[uUlL]")


@dataclass
class _Effects:
    """What some stages may do to a word."""

    added: set[str] = field(default_factory=set)
    wildcards: set[str] = field(default_factory=set)
    removed: set[str] = field(default_factory=set)
    remakes_words: bool = False


def words_for(
    grammar: Grammar,
    lexicon: Path | None,
    settings: Settings,
    cache_dir: Path | None = None,
    progress: OnProgress = no_progress,
) -> Lexicon | None:
    """The words that the grammar may get; None when that may be any. Raises GrammarError."""
    stages = [stage.grammar for stage in stages_of(settings)]
    if lexicon is None or format_of(lexicon) == "tokeniser":
        return None
    if any(RuleKind.EXTERNAL in each.kinds for each in stages):
        return None
    words = load_lexicon(lexicon, grammar, cache_dir, progress)
    splits = bool(settings.mwesplit) or any(stage.mwesplit for stage in stages_of(settings))
    return after_stages(words, stages, grammar, splits) if stages or splits else words


def available_words(
    grammar: Grammar,
    lexicon: Path | None,
    settings: Settings,
    cache_dir: Path | None = None,
    progress: OnProgress = no_progress,
) -> Lexicon | None:
    """The same, but None when the lexicon or a stage is not there, which a test of its own reports."""
    folder = grammar.path.parent
    if lexicon is None or missing_file(lexicon, folder) or any(unusable_stages(settings, folder)):
        return None
    return words_for(grammar, lexicon, settings, cache_dir, progress)


def after_stages(lexicon: Lexicon, stages: list[Grammar], grammar: Grammar, splits: bool = False) -> Lexicon:
    """The lexicon as `grammar` gets it from the stages. `splits` is whether cg-mwesplit runs among them."""
    effects = _Effects(remakes_words=splits)
    for stage in stages:
        options = stage.run_options
        # Unsafe rules leave words with no reading, and cg-proc's -n and -g leave out forms and tags.
        if options.unsafe or options.without_forms or options.generation or options.unmodelled:
            effects.remakes_words = True
        if stage.sub_readings_ltr != grammar.sub_readings_ltr:
            effects.remakes_words = True
        effects.removed.update(tag for tag in lexicon.tags if tag.startswith(stage.mapping_prefix))
        for rule in stage.rules:
            if rule.outermost.section != NULL_SECTION or stage.kinds & JUMPING:
                _note(rule, effects)
    if not set(SECONDARY_TAGS) <= set(lexicon.extra_tags):
        effects.added.update([each for tag in effects.added for each in _through_cg_proc(tag)])
    added = {tag for tag in effects.added if not tag.startswith('"')}
    free = added | (effects.removed & lexicon.tags) | effects.wildcards
    names = ", ".join(each.path.name for each in stages)
    chained = replace(
        lexicon,
        description=f"{lexicon.description}; then the tags added by {names}"
        if names
        else lexicon.description,
        tags=lexicon.tags | added,
        extra_tags=(*lexicon.extra_tags, *sorted(free)),
        follows_stages=bool(stages),
    )
    return _with_only_tags_known(chained) if effects.remakes_words else chained


def any_combination(lexicon: Lexicon) -> Lexicon:
    """A lexicon of made-up words with the same tags."""
    return replace(_with_only_tags_known(lexicon), entries=(), compound_heads=(), compound_parts=())


def _with_only_tags_known(lexicon: Lexicon) -> Lexicon:
    """The lexicon with its words as examples only."""
    is_reduced = lexicon.complete in ("entries", "readings")
    caveat = " (as words may be remade there, only a missing tag proves a rule dead)" if is_reduced else ""
    return replace(
        lexicon,
        complete="tags" if is_reduced else lexicon.complete,
        description=lexicon.description + caveat,
        combinations=(),
        forms_known=None,
        listed_forms=frozenset(),
        listed_lemmas=frozenset(),
        lemma_combinations={},
    )


def _note(rule: Rule, effects: _Effects) -> None:
    if rule.kind not in _KEEP_WORDS or RuleFlag.UNSAFE in rule.flags:
        effects.remakes_words = True
    if rule.kind in RELATING:
        effects.wildcards.update(_RELATION_TAGS)
    if rule.kind in (*RELATING, *TAGLESS, *JUMPING):
        return  # their tags name relations, variables and anchors
    for tag in rule.new_tags.tags() if rule.new_tags else ():
        if tag.kind is TagKind.VARSTRING:
            effects.wildcards.add(_wildcard(tag))
        elif tag.kind is not TagKind.ANY:
            effects.added.update((tag.text,) if tag.kind is TagKind.PLAIN else (tag.text, tag.source))
        # To cg-proc, + opens another part of the reading, and # the rest of a multiword's lemma.
        if not _is_simple(tag) or tag.text.startswith(("+", "#")):
            effects.remakes_words = True
    for tag in rule.old_tags.tags() if rule.old_tags else ():
        effects.removed.add(tag.text)
        if not _is_simple(tag):
            effects.remakes_words = True


def _is_simple(tag: Tag) -> bool:
    """Whether it stands for itself or for nothing, and is no lemma or wordform."""
    return tag.kind in (TagKind.PLAIN, TagKind.ANY) and not tag.text.startswith('"')


def _wildcard(tag: Tag) -> str:
    """A wildcard for all that a variable string may become."""
    fixed, *recased = _CASE_MARK.split(tag.text, maxsplit=1)
    parts = (re.sub(r"[\[?]", "?", part) for part in _VARIABLE.split(fixed))
    return "*".join(parts) + ("*" if recased else "")


def _through_cg_proc(tag: str) -> Iterator[str]:
    """The tags that cg-proc may read where it printed this one."""
    return iter(filter(None, re.split("[<>]", tag)))
