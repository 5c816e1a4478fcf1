"""Linearise with the `pgf` runtime, which is only ever given what it can answer safely and soon."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from pytest_grammar.core.errors import InputError, ProgramError
from pytest_grammar.core.system.text import read_bytes
from pytest_grammar.gf.linearise.derive import Language
from pytest_grammar.gf.linearise.tokens import LINREF, MAX_STEPS, linearise_variants
from pytest_grammar.gf.pgf.model import Grammar, Mark, flatten
from pytest_grammar.gf.pgf.trees import NodeKind, Tree

# The runtime picks concrete functions by backtracking, in time exponential in the tree's depth. Past this
# estimate of its steps (a tenth of a millisecond, on average), `tokens.py` linearises the tree instead.
MAX_SEARCH = 1_000_000
# What is stored of one sentence: the first so many variants in alphabetical order.
MAX_VARIANTS = 200
# The runtime misreads a number that does not fit in 32 bits.
_MAX_LITERAL_LENGTH = 9

_SEVERAL = -100  # in place of a concrete category: the tree has variants, or no derivation at all


def import_pgf() -> Any:
    """The `pgf` module. Raises ProgramError, which says how to install it."""
    try:
        import pgf
    except ImportError:
        raise ProgramError(
            "GF grammars need the `pgf` package, which is not installed\n"
            "  run `pip install 'pgf>=1.1,<2'`; it has wheels for Linux x86_64 and macOS\n"
            "  on Windows, use WSL; with Python 3.15 or later, which has no wheel, use 3.14 or earlier"
        ) from None
    return pgf


class Runtime:
    """A validated grammar, loaded into `pgf`."""

    def __init__(self, grammar: Grammar) -> None:
        self.pgf = import_pgf()
        self.grammar = grammar
        self._loaded = self._load(self.pgf.readPGF, grammar.path)

    def concrete(self, name: str) -> Any:
        """The runtime's object for a language, loaded from its `.pgf_c` file if the grammar is split."""
        concrete = self._loaded.languages[name]
        if name in self.grammar.parts:
            self._load(concrete.load, self.grammar.parts[name])
        return concrete

    def _load(self, load: Any, path: Path) -> Any:
        try:
            if os.fsencode(path) == str(path).encode(errors="replace"):
                return load(str(path))
            # The runtime opens the path's UTF-8 spelling, which under `LANG=C` is another file.
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder, "grammar")
                copy.write_bytes(read_bytes(path))
                return load(str(copy))
        except (OSError, self.pgf.PGFError) as error:
            raise InputError(path, f"cannot be loaded by the pgf runtime: {error}") from None


class _Estimate(NamedTuple):
    """A tree's concrete category, and bounds on the runtime's search for it and on its sentence's length."""

    category: int
    search: float
    length: int


class _Fanout(NamedTuple):
    """What a function multiplies the runtime's search by."""

    results: int  # concrete categories that a function can have
    productions: float  # for each of those, on average
    members: tuple[float, ...]  # concrete categories that each argument accepts, on average
    reads: tuple[int, ...]  # the most times that one field reads each argument


class Linearizer:
    """Gives one language's sentences and table rows, each as its sorted variants. None at all is nonExist."""

    def __init__(self, runtime: Runtime, language: Language) -> None:
        self.language = language
        self._read = runtime.pgf.readExpr
        self._error = runtime.pgf.PGFError
        self._concrete = runtime.concrete(language.name)
        self._grammar = runtime  # the runtime frees a language with its grammar
        self._estimates: dict[Tree, _Estimate] = {}
        self._fanouts: dict[str, _Fanout] = {}
        symbols = {symbol for sequence in language.concrete.sequences for symbol in sequence}
        symbols = set(flatten(tuple(symbols)))
        # The runtime reads past the end of an empty word when it capitalises one.
        self._overreads = "" in symbols and Mark.CAPIT in symbols

    def sentence(self, tree: Tree) -> tuple[str, ...]:
        """The variants of a tree's sentence. Raises BadTreeError when it is too long."""
        category, expression = self._expression(tree)
        if expression is not None and category != _SEVERAL and self.language.linref(category) is not None:
            text = self._concrete.linearize(expression)
            return () if text is None else (text,)
        derivations = self.language.derive(tree)
        if (
            expression is None
            or not derivations
            or tree in self.language.truncated
            or any(self.language.linref(derivation.category) is None for derivation in derivations)
        ):
            return linearise_variants(self.language, derivations, LINREF)[:MAX_VARIANTS]
        # Unsorted, the variants come in the order of their addresses in memory.
        return tuple(sorted(set(self._concrete.linearizeAll(expression))))[:MAX_VARIANTS]

    def rows(self, tree: Tree, rows: list[tuple[int, str | None]]) -> list[tuple[str, ...]]:
        """The variants of each row of a tree. A row is a field, and perhaps the word taken to follow it."""
        category, expression = self._expression(tree)
        labels = self.language.concrete.categories[tree.category].fields
        table = None
        if expression is not None and category != _SEVERAL and len(set(labels)) == len(labels):
            table = self._concrete.tabularLinearize(expression)
            if None in table.values():  # the words before a nonExist leak into the next row
                table = None
        found = []
        for field, before in rows:
            if field == LINREF:
                found.append(self.sentence(tree))
            elif table is None or before is not None:
                found.append(
                    linearise_variants(self.language, self.language.derive(tree), field, before)[
                        :MAX_VARIANTS
                    ]
                )
            else:
                text = table[labels[field]]
                found.append(() if text is None else (text,))
        return found

    def _expression(self, tree: Tree) -> tuple[int, Any]:
        """The tree's concrete category, and the runtime's expression; None if it must not be asked."""
        category, search, length = self._estimate(tree)
        if search > MAX_SEARCH or length > MAX_STEPS or self._overreads or tree.kind is not NodeKind.FUNCTION:
            return category, None
        try:
            return category, self._read(self.language.forest.written(tree))
        except self._error:
            return category, None

    def _estimate(self, tree: Tree) -> _Estimate:
        estimate = self._estimates.get(tree)
        if estimate is None:
            fanout = self._fanouts.get(tree.head) or self._fanout(tree)
            if fanout is None or tree.kind is not NodeKind.FUNCTION:
                estimate = self._other_estimate(tree)
            else:
                search, length, categories = 1.0, 1, []
                for argument, members, reads in zip(
                    tree.arguments, fanout.members, fanout.reads, strict=True
                ):
                    below = self._estimates.get(argument) or self._estimate(argument)
                    results = self._fanouts[argument.head].results if argument.head in self._fanouts else 1
                    search += fanout.productions * (
                        members + (members if members < results else results) * below.search
                    )
                    length += reads * below.length
                    categories.append(below.category)
                matches = self.language.match(tree.head, tuple(categories))
                estimate = _Estimate(matches[0].category if len(matches) == 1 else _SEVERAL, search, length)
            self._estimates[tree] = estimate
        return estimate

    def _other_estimate(self, tree: Tree) -> _Estimate:
        """The estimate for a literal, a variable, `?` or a function with no linearisation.

        Variables need the runtime's type checker, and it misreads signs, escapes and long numbers.
        """
        simple = (
            tree.kind is NodeKind.LITERAL
            and tree.head.strip('"').replace(".", "").isalnum()
            and len(tree.head) <= _MAX_LITERAL_LENGTH
        )
        if simple:
            return _Estimate(self.language.derive(tree)[0].category, 1, 1)
        return _Estimate(_SEVERAL, float("inf"), 1)

    def _fanout(self, tree: Tree) -> _Fanout | None:
        concrete = self.language.concrete
        productions = concrete.productions_of.get(tree.head)
        if productions is None or tree.kind is not NodeKind.FUNCTION:
            return None
        arity = range(len(tree.arguments))
        members = tuple(
            sum(len(concrete.members(p.arguments[n])) for p in productions) / len(productions) for n in arity
        )
        reads = [0 for _ in arity]
        if tree.arguments:
            versions = {production.function for production in productions}
            for number in set().union(*(concrete.functions[version].sequences for version in versions)):
                symbols = (
                    flatten(concrete.sequences[number])
                    if number in self.language.with_pre
                    else self.language.reads[number]
                )
                positions = [symbol[0] for symbol in symbols if isinstance(symbol, tuple)]
                for position in set(positions):
                    reads[position] = max(reads[position], positions.count(position))
        results = len({production.category for production in productions})
        self._fanouts[tree.head] = _Fanout(results, len(productions) / results, members, tuple(reads))
        return self._fanouts[tree.head]
