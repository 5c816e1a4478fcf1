"""Changes the characters of very many words at once."""

from __future__ import annotations

from collections.abc import Callable, Mapping

_ASCII = bytes(range(128))
# Replacing one character throughout takes a fiftieth of the time that translating a text does.
_MAX_REPLACEMENTS = 40


def characters_of(text: str) -> set[str]:
    """The characters of ASCII, and the others that the text has."""
    others = text.encode(errors="surrogatepass").translate(None, _ASCII).decode(errors="surrogatepass")
    return {*_ASCII.decode(), *others}


def replaced(text: str, table: Mapping[str, str]) -> str:
    """The text with the table's characters replaced. ASCII must stay ASCII, and a replacement as it is."""
    changed = {old: new for old, new in table.items() if old != new}
    others = [each for each in changed if not each.isascii()]
    if len(others) > _MAX_REPLACEMENTS:
        return text.translate({ord(old): new for old, new in table.items()})
    in_ascii = "".join(changed.get(each, each) for each in _ASCII.decode()).encode()
    data = text.encode(errors="surrogatepass").translate(bytes.maketrans(_ASCII, in_ascii))
    text = data.decode(errors="surrogatepass")
    for each in others:
        text = text.replace(each, changed[each])
    return text


def recased(text: str, recase: Callable[[str], str]) -> str:
    """What `fold` or `upper` gives, several times faster on a long text."""
    return (
        recase(text)
        if text.isascii()
        else replaced(text, {each: recase(each) for each in characters_of(text)})
    )


def each_recased(words: list[str], recase: Callable[[str], str]) -> list[str]:
    """The same for each of many words, none of which has a NUL character."""
    return recased("\0".join(words), recase).split("\0") if words else []
