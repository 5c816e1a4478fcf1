"""A GF grammar as `review --import` sees it: what a row's tree gives today, and where a sentence is wrong."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from pytest_grammar.core.sheets import Fault, MisfitError, RowSubject, SheetRow, normal
from pytest_grammar.gf.check.goldens import Item, is_row, split_subject
from pytest_grammar.gf.check.recheck import output
from pytest_grammar.gf.commands.loading import loaded
from pytest_grammar.gf.linearise.coverage import Use, uses
from pytest_grammar.gf.linearise.derive import NO_FUNCTION, Derivation, Language
from pytest_grammar.gf.linearise.runtime import Linearizer, Runtime
from pytest_grammar.gf.linearise.tokens import linearise_variants
from pytest_grammar.gf.pgf.model import Grammar
from pytest_grammar.gf.pgf.trees import BadTreeError, Forest, NodeKind, Tree


@contextlib.contextmanager
def open_for_sheet(path: Path) -> Iterator[GfSheetGrammar]:
    """The grammar, with the languages that are tested. Raises GrammarError."""
    with loaded(path, (), None, ()) as (grammar, _, languages):
        yield GfSheetGrammar(grammar, languages)


class GfSheetGrammar:
    """The `core.sheets.SheetGrammar` of a PGF."""

    def __init__(self, grammar: Grammar, languages: Sequence[str]) -> None:
        self._grammar = grammar
        self._languages = languages
        self._forest = Forest(grammar.abstract)
        self._runtime = Runtime(grammar)
        self._linearizers: dict[str, Linearizer] = {}

    def languages(self, name: str) -> Sequence[str]:
        spellings = (name.casefold(), (self._grammar.abstract.name + name).casefold())
        return [each for each in self._languages if not name or each.casefold() in spellings]

    def subject_of(self, language: str, row: SheetRow) -> RowSubject:
        if not row.tree:
            raise MisfitError("it has no tree")
        text, label = next(split_subject(row.tree)) if is_row(row.tree) else (row.tree, None)
        try:
            tree = self._forest.parse(text)
        except BadTreeError as error:
            raise MisfitError(f"its tree is not in the grammar: {error}") from None
        subject = Item(self._forest.show(tree), label, ()).subject
        sentences = output(self._linearizer(language), subject)
        if sentences is None:
            raise MisfitError("its tree has no such form")
        return RowSubject(subject, sentences, _test_of(tree, language))

    def fault(
        self, language: str, subject: str, sentence: str, correction: str, confirmed: Sequence[str]
    ) -> Fault | None:
        if is_row(subject):
            return None
        derived = self._linearizer(language).language
        tree = self._forest.parse(subject)
        if correction:
            found = _corrected_part(derived, tree, normal(sentence), normal(correction))
        else:
            right = [self._forest.parse(each) for each in confirmed if not is_row(each)]
            found = _unconfirmed_part(derived, tree, right)
        part, text = found or (tree, sentence)
        return Fault(self._forest.show(part), text, _test_of(part, language))

    def _linearizer(self, name: str) -> Linearizer:
        if name not in self._linearizers:
            language = Language(self._grammar.languages[name], self._forest)
            self._linearizers[name] = Linearizer(self._runtime, language)
        return self._linearizers[name]


def _test_of(tree: Tree, language: str) -> str:
    return f"{tree.head}[{language}]"


def _text(language: Language, derivation: Derivation, field: int) -> str:
    return normal("".join(linearise_variants(language, (derivation,), field)))


def _parts(language: Language, tree: Tree) -> list[Use]:
    """The fields of subtrees that the sentence shows, those of the smallest first."""
    shown = (use for use in uses(language, tree) if use[0].function != NO_FUNCTION)
    parts = (use for use in shown if use[0].tree.kind is NodeKind.FUNCTION and not use[0].tree.free)
    return sorted(parts, key=lambda use: use[0].tree.size)


def _changed_span(wrong: str, right: str) -> tuple[int, int]:
    """Where the words that a correction changes start and end. What it inserts touches both neighbours."""
    old, new = wrong.split(), right.split()
    first = len(os.path.commonprefix([old, new]))
    last = len(old) - len(os.path.commonprefix([old[first:][::-1], new[first:][::-1]]))
    if first == last or len(new) == len(old) - (last - first):
        first, last = max(first - 1, 0), min(last + 1, len(old))
    return len(" ".join([*old[:first], ""])), len(" ".join(old[:last]))


def _corrected_part(language: Language, tree: Tree, wrong: str, right: str) -> tuple[Tree, str] | None:
    """The smallest subtree that holds the corrected words, and has the right text in none of its forms.

    A subtree that has it is innocent: something above it chose the wrong form.
    """
    start, end = _changed_span(wrong, right)
    for derivation, field in _parts(language, tree):
        text = _text(language, derivation, field)
        at = wrong.find(text, max(0, end - len(text)), start + len(text))
        if not text or at < 0:
            continue
        wanted = right[at : len(right) - (len(wrong) - at - len(text))]
        if all(_text(language, derivation, other) != wanted for other in range(len(derivation.sequences))):
            before, after = wrong[at:start].split(), wrong[end : at + len(text)].split()
            kept = " ".join([*before[-1:], wrong[start:end], *after[:1]])
            return _without_modifiers(language, derivation.tree, field, text, kept)
    return None


def _without_modifiers(language: Language, tree: Tree, field: int, text: str, kept: str) -> tuple[Tree, str]:
    """The tree without the modifiers whose loss only takes words away, and leaves the words `kept`."""
    for smaller in _unmodified(language.forest, tree, is_root=True):
        for shorter in map(normal, linearise_variants(language, language.derive(smaller), field)):
            words = iter(text.split())
            if f" {kept} " in f" {shorter} " and shorter != text and all(w in words for w in shorter.split()):
                return _without_modifiers(language, smaller, field, shorter, kept)
    return tree, text


def _unmodified(forest: Forest, tree: Tree, *, is_root: bool = False) -> Iterator[Tree]:
    """The tree less one modifier: a function, below the root, with one argument of its own category."""
    if tree.kind is not NodeKind.FUNCTION:
        return
    heads = [each for each in tree.arguments if each.category == tree.category]
    if len(heads) == 1 and heads[0].kind is NodeKind.FUNCTION and not is_root:
        yield heads[0]
    for position, argument in enumerate(tree.arguments):
        for smaller in _unmodified(forest, argument):
            yield forest.replace(tree, (*tree.arguments[:position], smaller, *tree.arguments[position + 1 :]))


def _unconfirmed_part(language: Language, tree: Tree, right: Sequence[Tree]) -> tuple[Tree, str] | None:
    """The smallest subtree that holds every form of the sentence which no right sentence shows."""
    known = {(each.function, field) for other in right for each, field in uses(language, other)}
    parts = _parts(language, tree)
    doubtful = {each.tree for each, field in parts if (each.function, field) not in known}
    for derivation, field in parts if doubtful else ():
        if doubtful.issubset(derivation.tree.nodes()) and (text := _text(language, derivation, field)):
            return derivation.tree, text
    return None
