"""Proof without `gf` that a PGF is stale: a function or a word that its sources cannot give."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pytest_grammar.gf.pgf.model import Abstract, Concrete, flatten
from pytest_grammar.gf.source.lexer import Token
from pytest_grammar.gf.source.search import SearchPath

# The operations of `Predef` that make a string which is not glued from whole literals.
_MAKE_STRINGS = frozenset({"tk", "dp", "take", "drop", "toUpper", "toLower", "show", "toStr", "mapStr"})


def function_mismatch(abstract: Abstract, search: SearchPath) -> str | None:
    """In words, a function that only the PGF or only the abstract syntax's source has."""
    mentioned: set[str] = set()
    is_whole = True
    for name, steps in search.ancestors(abstract.name).items():
        if (module := search.module(name)) is None:
            is_whole = False
            continue
        mentioned.update(token.value for token in module.tokens)
        for definition in module.definitions:
            for function in definition.names if definition.keyword == "fun" else ():
                if function not in abstract.functions and all(step.inherits(function) for step in steps):
                    return f"{module.path.name}:{definition.tokens[0].line} has `{function}`, which it lacks"
    for function in abstract.functions if is_whole else ():
        if function not in mentioned and not function.startswith(("Base", "Cons")):  # made by `cat [C]`
            return f"it has `{function}`, which {abstract.name}.gf lacks"
    return None


def word_mismatch(concrete: Concrete, search: SearchPath) -> str | None:
    """In words, a word of the PGF that no strings of the sources make.

    Nothing is known of sources that cut strings, or that import a module with no source.
    """
    pieces: set[str] = set()
    glues = False
    for name, module in search.imported().items():
        if name == "Predef":
            continue
        if module is None or _cuts_strings(module.tokens):
            return None
        glues = glues or any(token.text == "+" for token in module.tokens)
        for literal in (token.value for token in module.tokens if token.kind == "string"):
            pieces.update([literal], literal.split())
    words = {
        word
        for sequence in concrete.sequences
        for symbol in flatten(sequence)
        if isinstance(symbol, str) and not symbol.startswith("[")  # gf's stand-in for a missing `lin`
        for word in symbol.split()
    }
    for word in sorted(words - pieces):
        if not (glues and _is_glued_from(word, pieces)):
            return f'its {concrete.name} has the word "{word}", which no string in the sources gives'
    return None


def _cuts_strings(tokens: Sequence[Token]) -> bool:
    """Whether the module may take a string apart: by an operation, or by `+` in a pattern."""
    # For each open bracket, whether `+` stands in it: since its last `;`, and anywhere.
    in_branch, anywhere = [False], [False]
    for token in tokens:
        if token.text in _MAKE_STRINGS or (token.text == "=>" and in_branch[-1]):
            return True
        if token.text in ("{", "("):
            in_branch.append(False)
            anywhere.append(False)
        elif token.text in ("}", ")") and len(anywhere) > 1:
            in_branch.pop()
            if anywhere.pop():
                in_branch[-1] = anywhere[-1] = True
        elif token.text == "+":
            in_branch[-1] = anywhere[-1] = True
        elif token.text == ";":
            in_branch[-1] = False
    return False


def _is_glued_from(word: str, pieces: Collection[str]) -> bool:
    ends = [0]
    for end in range(1, len(word) + 1):
        if any(word[start:end] in pieces for start in ends):
            ends.append(end)
    return ends[-1] == len(word)
