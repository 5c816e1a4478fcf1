"""Chooses the corpora and examples that a repository already has."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from pytest_grammar.cg.lexicon.corpus import corpus_format, read_corpus, read_inputs, right_readings
from pytest_grammar.cg.streams.detect import detect_format
from pytest_grammar.cg.streams.scoring import Score, score_cohort
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.core.errors import GrammarError, InputError
from pytest_grammar.core.phrases import abridged
from pytest_grammar.core.system.text import read_text
from pytest_grammar.scaffold.layouts.pipelines import chain
from pytest_grammar.scaffold.project import Project, Setting

# Every sentence of a corpus is stored with its readings, at some thirty times its size, for each stage.
MAX_STORED_BYTES = 30_000
# Of further texts only a few sentences a rule are stored, but all are run: some seconds for this much.
MAX_RUN_BYTES = 200_000
SENTENCES_PER_RULE = 2
# Annotators leave a few words open; an analyser leaves a third or more.
MAX_AMBIGUOUS_SHARE = 0.05
# With fewer of a tagged text's readings among the analyser's, the two use other tags.
MIN_RECALL = 0.5

_FOLDERS = ("corpus", "corpora", "texts")
_SUFFIXES = (".txt", ".cg", ".tagged", ".vislcg")
_NO_TEXT = re.compile(r"readme|manifest|licen[cs]e|copying|source|freq|hitparade|wordlist", re.IGNORECASE)
_ANALYSES_TEXT = (".dix", ".metadix", ".bin", ".hfst", ".hfstol", ".pmhfst")


def add_corpora(home: Path, tests: Iterable[tuple[Path, Path, Path | None]], project: Project) -> None:
    """Gives grammars the inputs of their tests, and first stages the texts in the usual folders."""
    corpora: dict[Path, list[Setting]] = {}
    for grammar, text, gold in tests:
        if _can_run(text, grammar, project):
            corpora.setdefault(grammar, []).append({"path": text, "gold": gold} if gold else text)
    texts = [
        path
        for path in sorted(project.files)
        if path.parent in (home / name for name in _FOLDERS)
        and path.suffix in _SUFFIXES
        and not _NO_TEXT.match(path.name)
    ]
    too_long: set[Path] = set()
    for grammar, settings in project.settings.items():
        if "lexicon" not in settings or not grammar.is_relative_to(home):
            continue
        total = 0
        for text in sorted(texts, key=lambda path: (path.stat().st_size, path)):
            if total + text.stat().st_size > MAX_RUN_BYTES:
                too_long.add(text)
            elif _can_run(text, grammar, project):
                total += text.stat().st_size
                more: dict[str, Setting] = {"gold": text} if _is_gold(text, grammar, project) else {}
                if total > MAX_STORED_BYTES:
                    more["per_rule"] = SENTENCES_PER_RULE
                corpora.setdefault(grammar, []).append({"path": text, **more} if more else text)
    for grammar, own in corpora.items():
        project.settings[grammar]["corpora"] = own
    if too_long:
        names = abridged([project.name(path) for path in sorted(too_long)])
        project.notes.append(f"To keep the tests quick, these are not among `corpora`: {names}.")


def add_examples(grammar: Path, project: Project) -> None:
    """Has the sentences in the grammar's comments run, if anything can analyse them."""
    if _has_analyser(grammar, project):
        project.settings[grammar]["examples"] = "comments"


def _has_analyser(grammar: Path, project: Project) -> bool:
    lexicons = (project.settings[each].get("lexicon") for each in chain(grammar, project))
    return any(isinstance(path, Path) and path.suffix in _ANALYSES_TEXT for path in lexicons)


def _is_gold(text: Path, path: Path, project: Project) -> bool:
    """Whether the text is disambiguated, and its words' readings can be found again in its own notation.

    As a plain corpus it would leave the rules nothing to choose between.
    """
    lexicon = project.settings[path]["lexicon"]
    try:
        if corpus_format(text) == "text":
            return False
        grammar = read_grammar(path)
        tagged = list(read_corpus(text, grammar))
        if sum(len(word.readings) > 1 for word in tagged) > MAX_AMBIGUOUS_SHARE * len(tagged):
            return False
        inputs = [
            list(each)
            for each in read_inputs(text, grammar, lexicon if isinstance(lexicon, Path) else None, True)
        ]
        pairs = zip(itertools.chain(*inputs), right_readings(text, inputs, grammar), strict=False)
        score = sum((score_cohort(*pair, grammar.mapping_prefix) for pair in pairs), Score())
    except GrammarError:  # as when the analyser is not built yet
        return False
    return score.recall >= MIN_RECALL and score.kept > score.gold


def _can_run(corpus: Path, grammar: Path, project: Project) -> bool:
    try:
        text = read_text(corpus)
    except InputError:
        return False
    return bool(text.strip()) and (
        detect_format(iter([text]))[0] != "text" or _has_analyser(grammar, project)
    )
