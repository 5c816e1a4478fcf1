"""GF expressions that users write, checked so that each stays one expression."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pytest_grammar.gf.source.lexer import Token, tokenise

CLOSING = {"(": ")", "{": "}", "[": "]", "<": ">", "let": "in"}
_NO_SPACE_BEFORE = frozenset(").,;]}>")
_NO_SPACE_AFTER = frozenset("(.[\\<")


def quoted(word: str) -> str:
    """The word as a string literal."""
    return '"' + word.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def spelt(texts: Iterable[str]) -> str:
    """Tokens on one line, spaced alike however they were typed. They never join into other tokens."""
    line, last = "", ""
    for text in texts:
        is_tight = (text in _NO_SPACE_BEFORE and last not in ("-", "=")) or (
            last in _NO_SPACE_AFTER and text[0] != "\\"
        )
        is_tight = is_tight and not (text == "." and last[-1:].isdigit() and last[:1].isdigit())
        line += text if is_tight or not line else " " + text
        last = text
    return line


def checked(text: str) -> str:
    """The expression in its usual spelling. Raises ValueError, with the cause, if it is not a single one."""
    tokens = list(tokenise(text))
    if not tokens:
        raise ValueError("it is empty")
    expected: list[str] = []
    for token in tokens:
        if token.text in CLOSING:
            expected.append(CLOSING[token.text])
        elif token.text in CLOSING.values():
            if not expected or expected.pop() != token.text:
                raise ValueError(f"its `{token.text}` closes nothing")
        elif token.text == ";" and not expected:
            raise ValueError("it has a `;`; give each expression a line of its own")
        elif token.text in ('"', "'"):
            raise ValueError(f"its {token.text} is never closed")
        elif token.text in "“”„‘’":
            raise ValueError('it has a curly quote; retype it as a plain "')
        elif any(character < " " for character in token.text):
            raise ValueError("it has a control character")
    if expected:
        raise ValueError(f"it lacks a `{expected[-1]}`")
    return spelt(token.text for token in tokens)


def split(tokens: Sequence[Token], separator: str) -> list[Sequence[Token]]:
    """The parts between the separators that stand outside all brackets."""
    parts, start, depth = [], 0, 0
    for index, token in enumerate(tokens):
        depth += (token.text in CLOSING) - (token.text in CLOSING.values())
        if depth == 0 and token.text == separator:
            parts.append(tokens[start:index])
            start = index + 1
    return [*parts, tokens[start:]]


def names_in(tokens: Iterable[Token]) -> list[str]:
    """The distinct names among the tokens, in their order."""
    return list(dict.fromkeys(token.value for token in tokens if token.kind == "name"))


def strings_in(tokens: Iterable[Token]) -> list[str]:
    """The values of the string literals among the tokens."""
    return [token.value for token in tokens if token.kind == "string"]
