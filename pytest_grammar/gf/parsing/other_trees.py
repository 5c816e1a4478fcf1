"""The trees that a sentence has besides its own."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable
from typing import NamedTuple

from pytest_grammar.core.errors import InputError
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.parsing.parser import Question, parse, parser_texts, stands_for
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest, Tree

# A count, so that what is stored is the same on every machine.
MAX_PARSES = 200
# Variants multiply; the first so many in alphabetical order are parsed.
_MAX_VARIANTS = 16
# A sentence that takes longer is an error, and nothing is stored.
TIMEOUT_SECONDS = 60


class OtherTrees(NamedTuple):
    """Each other tree of a sentence, with the variant that parses as it."""

    trees: dict[str, str]
    is_complete: bool


def other_trees(analysis: Analysis, trees: Iterable[Tree]) -> dict[str, OtherTrees]:
    """The other trees of each tree, by its text. Raises InputError when the parser gives no answer."""
    forest, language = analysis.forest, analysis.concrete.name
    asked: dict[Tree, list[Question]] = {}
    for tree in trees:
        with contextlib.suppress(BadTreeError):
            texts = parser_texts(analysis.language, tree)[:_MAX_VARIANTS]
            asked[tree] = [Question((text,), (tree.category,)) for text in texts]
    questions = list(dict.fromkeys(question for own in asked.values() for question in own))
    parsed = parse(analysis.grammar, language, questions, MAX_PARSES, TIMEOUT_SECONDS, restarts=0)
    answers = dict(zip(questions, parsed, strict=True))
    found = {}
    for tree, own in asked.items():
        others: dict[str, str] = {}
        is_complete = True
        for question in own:
            if (parses := answers[question]) is None:
                raise InputError(
                    analysis.grammar.path,
                    f'{language} is not checked for ambiguity: the parser failed on "{question.texts[0]}", '
                    f"or gave no answer in {TIMEOUT_SECONDS} s",
                    hint="see `pytest-grammar gf inspect --findings empty-recursion`, or unset `ambiguity`",
                )
            is_complete &= parses.is_complete
            for text in parses.trees:
                if not _is_own(forest, text, tree):
                    others.setdefault(text, question.texts[0])
        found[forest.show(tree)] = OtherTrees(others, is_complete)
    return found


def _is_own(forest: Forest, text: str, tree: Tree) -> bool:
    """Whether a parse is the tree itself. One that leaves open a part of it stands for other trees too."""
    if text == forest.show(tree):
        return True
    try:
        return not tree.plain and stands_for(forest.parse(text), tree)
    except BadTreeError:
        return False
