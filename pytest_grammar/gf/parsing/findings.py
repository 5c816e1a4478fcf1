"""The findings about parsing. The PGF suggests a sentence for each, and the runtime's parser confirms it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from pytest_grammar.gf.generate.analysis import Analysis, LanguageFinding
from pytest_grammar.gf.generate.dependent import Retyper
from pytest_grammar.gf.linearise.derive import bits
from pytest_grammar.gf.parsing.parser import Parses, Question, parse, parser_texts, read_trees, stands_for
from pytest_grammar.gf.parsing.recursion import Recursion, RecursionSearch
from pytest_grammar.gf.pgf.model import Production
from pytest_grammar.gf.pgf.names import quoted_list
from pytest_grammar.gf.pgf.trees import BadTreeError, NodeKind, Tree
from pytest_grammar.gf.settings import PARSING_FINDINGS

_MAX_PARSES = 100
# Every function has one sentence parsed back; further forms are, up to this many sentences in all.
_MAX_ROUND_TRIPS = 500
# The parser has time for no more functions than this, and making sentences for more would only take memory.
_MAX_FUNCTIONS = 10_000
# Contexts that are tried when the smallest sentence is empty or nonExist.
_MAX_CONTEXTS = 20
# CPU time for one sentence, and by default for one language. What is left over is only counted.
_SECONDS = 1
TOTAL_SECONDS = 20


class _Suspicion(NamedTuple):
    """A sentence to parse, and what gives the findings that its parses confirm."""

    text: str
    category: str
    confirm: Callable[[Parses], Iterator[LanguageFinding]]
    innocent: str = ""  # the parse that clears the sentence

    @property
    def question(self) -> Question:
        return Question((self.text,), (self.category,), self.innocent)


def parsing_findings(
    analysis: Analysis, wanted: Collection[str], seconds: float
) -> tuple[list[LanguageFinding], int]:
    """The confirmed findings of the wanted names, and how many sentences the parser gave no answer on.

    The parser is given so many `seconds` in all.
    """
    if not any(name in wanted for name in PARSING_FINDINGS):
        return [], 0
    search = _Suspicions(analysis)
    suspicions: list[_Suspicion] = []
    if "empty-recursion" in wanted:
        suspicions += search.recursions()
    if "ambiguous-words" in wanted:
        suspicions += search.alike_functions()
    if "unparsed-argument" in wanted or "no-round-trip" in wanted:
        suspicions += search.round_trips()
    questions = list(dict.fromkeys(each.question for each in suspicions))
    found = parse(analysis.grammar, analysis.concrete.name, questions, _MAX_PARSES, _SECONDS, seconds)
    answers = search.answers = dict(zip(questions, found, strict=True))
    findings: dict[tuple[str, str], LanguageFinding] = {}
    for suspicion in suspicions:
        if (parses := answers[suspicion.question]) is not None:
            for finding in suspicion.confirm(parses):
                findings.setdefault((finding.name, finding.message), finding)
    ordered = [each for name in PARSING_FINDINGS for each in findings.values() if each.name == name]
    return [each for each in ordered if each.name in wanted], found.count(None) + search.left_out


class _Suspicions:
    """Makes the sentences that are worth parsing in one language, and judges their parses."""

    def __init__(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self._language = analysis.language
        self._forest = analysis.forest
        self._types = analysis.grammar.abstract.functions
        self._retyper = Retyper(analysis.samples)
        self.answers: dict[Question, Parses | None] = {}
        self.left_out = 0  # the functions that got no sentence to parse back
        self._unparsed: set[str] = set()  # the functions that are blamed for a sentence with no parse

    def _focus(self, production: Production, field: int) -> Tree:
        contexts, name = self._analysis.contexts, self._language.function_name(production.function)
        if not production.arguments:
            return self._forest.apply(name)
        first = self._analysis.samples.of[production.arguments[0]][0].tree
        step, _ = contexts.step(production, 0, field, contexts.distinct_words.words_in(first))
        return contexts.wrap(first, (step,))

    def _sentence(self, production: Production, field: int) -> tuple[Tree, Tree]:
        """The production's smallest tree, and the smallest sentence that shows a field of it."""
        focus = self._focus(production, field)
        contexts = self._analysis.contexts
        tree = contexts.place(focus, production.category, field)
        if not any(parser_texts(self._language, tree)):
            others = islice(contexts.alternatives(focus, production.category, field), _MAX_CONTEXTS)
            tree = next((each for each in others if any(parser_texts(self._language, each))), tree)
        return focus, self._retyper.retype(tree, focus)

    def recursions(self) -> Iterator[_Suspicion]:
        for recursion in RecursionSearch(self._analysis).recursions():
            texts = [
                set(parser_texts(self._language, each)) for each in (recursion.shorter, recursion.longer)
            ]
            text = min(texts[0] & texts[1])
            yield _Suspicion(text, recursion.shorter.category, partial(self._endless, recursion, text))

    def _endless(self, recursion: Recursion, text: str, parses: Parses) -> Iterator[LanguageFinding]:
        names = recursion.functions
        holding = [tree for tree in read_trees(self._forest, parses) if tree.functions().issuperset(names)]
        if holding and not parses.is_complete:
            longer = next((each for each in holding if stands_for(each, recursion.longer)), recursion.longer)
            verb = "together can repeat" if len(names) > 1 else "can repeat"
            message = f"{quoted_list(names)} {verb} without adding a word, so parses never end"
            show = self._forest.show
            example = f'"{text}" is {show(recursion.shorter)}, and {show(longer)}, and so on'
            yield LanguageFinding("empty-recursion", names[0], message, example)

    def alike_functions(self) -> Iterator[_Suspicion]:
        """Functions of one type that have the same strings in every field that a sentence can show."""
        groups: dict[object, dict[str, Production]] = {}
        for production in self._analysis.samples.live:
            if showing := self._analysis.reach.showing(production):
                name, sequences = self._analysis.concrete.functions[production.function]
                key = (production.category, production.arguments, *map(sequences.__getitem__, bits(showing)))
                groups.setdefault(key, {})[name] = production
        alike = {tuple(sorted(group)): group for group in reversed(groups.values()) if len(group) > 1}
        for names, group in sorted(
            alike.items(), key=lambda pair: (len(pair[1][pair[0][0]].arguments), pair[0])
        ):
            production = group[names[0]]
            # Two constructors may agree for some parameters, and still be told apart by others.
            if production.arguments and not all(self._is_always_like(name, names[0]) for name in names[1:]):
                continue
            with contextlib.suppress(BadTreeError):
                focus, tree = self._sentence(production, bits(self._analysis.reach.showing(production))[0])
                trees = [self._with(tree, focus, name) for name in names]
                texts = set.intersection(*(set(parser_texts(self._language, each)) for each in trees))
                if texts and not tree.free:
                    yield _Suspicion(
                        min(texts), tree.category, partial(self._alike, names, trees, min(texts))
                    )

    def _is_always_like(self, one: str, other: str) -> bool:
        concrete = self._analysis.concrete
        first, second = (
            {(p.category, p.arguments, concrete.functions[p.function].sequences) for p in productions}
            for productions in (concrete.productions_of[one], concrete.productions_of[other])
        )
        return first <= second or second <= first

    def _with(self, tree: Tree, focus: Tree, function: str) -> Tree:
        """The tree with another function at the top of the focus."""
        if tree is focus:
            return self._forest.apply(function, tree.arguments)
        return self._forest.replace(tree, tuple(self._with(each, focus, function) for each in tree.arguments))

    def _alike(
        self, names: tuple[str, ...], trees: list[Tree], text: str, parses: Parses
    ) -> Iterator[LanguageFinding]:
        parsed = list(read_trees(self._forest, parses))
        found = {
            name: tree
            for name, tree in zip(names, trees, strict=True)
            if any(stands_for(each, tree) and name in each.functions() for each in parsed)
        }
        if len(set(found.values())) > 1:
            first, second = map(self._forest.show, islice(found.values(), 2))
            message = f"{quoted_list(found)} cannot be told apart"
            number = "two trees" if len(parses.trees) == 2 else "several trees, among them"
            example = f'"{text}" has {number}: {first} and {second}'
            yield LanguageFinding("ambiguous-words", min(found), message, example, tuple(found))

    def _forms(self, function: str) -> Iterator[tuple[Production, int]]:
        """A production and a field for each of the function's sequences that a sentence can show."""
        seen = set()
        for version, productions in self._analysis.versions[function].items():
            sequences = self._analysis.concrete.functions[version].sequences
            for production in productions:
                for field in bits(self._analysis.reach.showing(production)):
                    if sequences[field] not in seen:
                        seen.add(sequences[field])
                        yield production, field

    def round_trips(self) -> list[_Suspicion]:
        """Sentences that should parse back to their trees, the smallest first."""
        words_last = sorted(self._analysis.versions, key=lambda name: (not self._types[name].arguments, name))
        functions, self.left_out = sorted(words_last[:_MAX_FUNCTIONS]), len(words_last[_MAX_FUNCTIONS:])
        forms = filter(None, chain.from_iterable(zip_longest(*map(self._forms, functions))))
        found: dict[tuple[Tree, str], Tree] = {}
        for production, field in islice(forms, max(_MAX_ROUND_TRIPS, len(functions))):
            with contextlib.suppress(BadTreeError):
                focus, tree = self._sentence(production, field)
                # The runtime's parser has limits of its own with variables, literals and `?`.
                for text in parser_texts(self._language, tree)[:2] if tree.plain else ():
                    found.setdefault((tree, text), focus)
        return [
            _Suspicion(
                text, tree.category, partial(self._round_trip, tree, focus, text), self._forest.show(tree)
            )
            for (tree, text), focus in sorted(found.items(), key=lambda pair: pair[0][0].size)
        ]

    def _round_trip(self, tree: Tree, focus: Tree, text: str, parses: Parses) -> Iterator[LanguageFinding]:
        written = self._forest.show(tree)
        if written in parses.trees:
            return
        own = [each for each in read_trees(self._forest, parses) if stands_for(each, tree)]
        if own:
            parsed = max(own, key=lambda each: each.size)
            example = f'"{text}" parses as {self._forest.show(parsed)}'
            alike = (each.texts[0] for each, theirs in self.answers.items() if theirs == parses)
            if other := next((each for each in alike if each != text), None):
                example += f', and so does "{other}"'
            yield from self._open_arguments(parsed, example)
        elif parses.is_complete and self._unparsed.isdisjoint(tree.functions() - {focus.head}):
            self._unparsed.add(focus.head)
            outcome = f"parses only as {parses.trees[0]}" if parses.trees else "has no parse"
            message = f"a sentence with {focus.head} does not parse back to its tree"
            yield LanguageFinding(
                "no-round-trip", focus.head, message, f'{written} = "{text}", which {outcome}'
            )

    def _open_arguments(self, parsed: Tree, example: str) -> Iterator[LanguageFinding]:
        for node in parsed.nodes():
            for position, argument in enumerate(node.arguments if node.kind is NodeKind.FUNCTION else ()):
                type_ = self._types[node.head]
                # An argument with a name is there for a dependent type, and need not be said.
                is_named = type_.binders[position] != "_" or type_.arguments[position].implicit
                if argument.kind is NodeKind.META and not is_named:
                    message = f"argument {position + 1} ({argument.category}) of {node.head} parses as `?`"
                    yield LanguageFinding("unparsed-argument", node.head, message, example)
