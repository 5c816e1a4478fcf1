"""Categories, productions and sentences as text."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from pytest_grammar.fcfg.grammar.model import SLASH, TYPE, Category, FeaturePath, Slot

# How many values, words or lines a message lists before it says how many more there are.
MAX_LISTED = 6

# NLTK numbers the variables it renames or invents from a counter that depends on all it did before.
_RENAMED = re.compile(r"[?@]\w+|(?<![\w'])[A-Za-z]\d+\b")
_VARIABLE = re.compile(r"\?\w+")
_REFERENTS = re.compile(r"(?<=\(\[)[\w,]+(?=\],\[)")
_WORD = re.compile(r'"(?:[^"\\]|\\["\\nrtbf]|\\u00[0-9a-f]{2})*"(?!\S)|\S+')


def show_path(path: FeaturePath) -> str:
    """A path as users write it: `AGR.NUM`, `SLASH.CAT`."""
    return ".".join({SLASH: "SLASH", TYPE: "CAT"}.get(name, name) for name in path)


def show_feature(path: FeaturePath, value: str) -> str:
    """A feature with its value: `NUM=sg`, `+INV`."""
    return value + show_path(path) if value in ("+", "-") else f"{show_path(path)}={value}"


def show_category(category: Category, omit: Collection[FeaturePath] = ()) -> str:
    """The category in NLTK's notation, without the values at the paths in `omit`."""
    children: dict[FeaturePath, list[Slot]] = {}
    for slot in category.slots[1:]:
        children.setdefault(slot.path[:-1], []).append(slot)
    targets = dict.fromkeys(slot.target for slot in category.slots if slot.kind == "alias")
    tags = {target: f"({number})" for number, target in enumerate(targets, 1)}

    def value(slot: Slot) -> str:
        inside = children.get(slot.path, [])
        if slot.kind == "alias":
            return f"->{tags[slot.target]}"
        if slot.kind == "list":
            return f"{tags.get(slot.path, '')}[{', '.join(map(value, inside))}]"
        if slot.kind != "structure":
            return slot.text
        name, slash, features = "", "", []
        for child in inside:
            feature, text = child.path[-1], value(child)
            if feature == TYPE:
                name = text.strip("'")
            elif feature == SLASH and child.kind == "structure":
                slash = f"/{text}"
            elif child.kind == "alias":
                features.append(feature + text)
            elif child.path not in omit:
                features.append(text + feature if text in ("+", "-") else f"{feature}={text}")
        bare = name and not features and (not slot.path or slot.path[-1] == SLASH)
        return tags.get(slot.path, "") + name + ("" if bare else f"[{', '.join(features)}]") + slash

    return value(category.slots[0])


def show_label(category: Category) -> str:
    """The label of a node in a stored parse.

    It is the same on every run: unbound features go, and variables are numbered afresh.
    """
    uses = Counter(slot.text for slot in category.slots if slot.kind == "variable")
    uses.update(name for slot in category.slots for name in slot.variables)
    unbound = {slot.path for slot in category.slots if slot.kind == "variable" and uses[slot.text] == 1}
    text = show_category(category, unbound)
    written = {name for slot in category.slots if slot.kind == "atom" for name in _RENAMED.findall(slot.text)}
    written.update(name for slot in category.slots for name in slot.path[-1:])
    names: dict[str, str] = {}
    # A DRS lists its referents in the order of the old numbers, so that list must not decide the new ones.
    for name in _RENAMED.findall(_REFERENTS.sub("", text) + text):
        if name not in written:
            names.setdefault(name, f"{'?v' if name[0] == '?' else name.rstrip('0123456789')}{len(names) + 1}")
    text = _RENAMED.sub(lambda match: names.get(match[0], match[0]), text)
    return _REFERENTS.sub(lambda match: ",".join(sorted(match[0].split(","))), text)


def show_production(lhs: Category, rhs: Sequence[Category | str], features: bool = True) -> str:
    """A production in NLTK's notation; without `features`, only the names of its categories."""

    def symbol(item: Category | str) -> str:
        if isinstance(item, str):
            return quoted(item)
        return show_category(item) if features else item.name

    return " ".join([symbol(lhs), "->", *map(symbol, rhs)])


def shape_of(symbols: Iterable[Category | str]) -> list[object]:
    """The symbols with their variables numbered, so that a renaming of variables leaves it equal."""
    numbers: dict[str, str] = {}

    def text(slot: Slot) -> str:
        names = (slot.text,) if slot.kind == "variable" else slot.variables
        if not names:
            return slot.text
        return _VARIABLE.sub(
            lambda m: numbers.setdefault(m[0], f"?{len(numbers)}") if m[0] in names else m[0], slot.text
        )

    return [
        each if isinstance(each, str) else [(s.path, s.kind, text(s), s.target) for s in each.slots]
        for each in symbols
    ]


def quoted(word: str) -> str:
    """A word as a grammar writes it."""
    return f'"{word}"' if "'" in word else f"'{word}'"


def join_words(words: Iterable[str]) -> str:
    """The words as a sentence. One that is empty, holds a space or starts with `"` is put in quotes."""
    return " ".join(
        word if word.split() == [word] and word[0] != '"' else json.dumps(word, ensure_ascii=False)
        for word in words
    )


def split_words(sentence: str) -> tuple[str, ...]:
    """The words of a sentence; the inverse of `join_words`."""

    def unquoted(word: str) -> str:
        try:
            return str(json.loads(word, strict=False)) if word[0] == '"' else word
        except ValueError:
            return word

    return tuple(map(unquoted, _WORD.findall(sentence)))
