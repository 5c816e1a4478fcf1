"""Calls that may show an edit to a paradigm: dictionary words, and strings made from its patterns."""

from __future__ import annotations

import difflib
import itertools
import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import TypeVar

from pytest_grammar.gf.paradigms.dictionaries import Word, dictionaries_of, scope_of, words_of
from pytest_grammar.gf.paradigms.evaluate import Call
from pytest_grammar.gf.paradigms.expressions import quoted, spelt, strings_in
from pytest_grammar.gf.paradigms.opers import PUBLIC_PREFIX, Name, Opers, Signature, definitions_of
from pytest_grammar.gf.paradigms.patterns import Sampler, branches
from pytest_grammar.gf.source.lexer import Token, tokenise

T = TypeVar("T")

_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_NAME = re.compile(r"[^\W\d][\w']*")
# For a grammar with too few words of its own to take stems from.
_PLAIN_STEMS = ("bal", "tem", "kor", "mi", "su")
_ENDING_LENGTH = 3
_WORDS_SAMPLED = 500
_VALUES_TRIED = 3
# Aligning every token takes cubic time on a table of hundreds of like branches, as for Hangul syllables.
_TOKENS_ALIGNED_EXACTLY = 600
_STRING_TYPES = ("Str", "Tok")
# Draws for each call wanted, since small patterns repeat themselves.
_DRAWS = 4


class Candidates:
    """Where to look for words that tell two versions of a language apart."""

    def __init__(self, old: Opers, new: Opers) -> None:
        self._old, self._new = old, new
        self._dictionaries = dictionaries_of(new)
        self._scopes: dict[str, tuple[str, ...]] = {}

    @cached_property
    def _words(self) -> list[Word]:
        """The words that are written alike in both versions."""
        found = []
        for name, module in self._dictionaries.items():
            words = [word for word in words_of(module) if '"' in word.expression]
            before = self._old.modules.get(name)
            kept = set(words if before is None or before.data == module.data else words_of(before))
            found += [word for word in words if word in kept]
        return found

    @cached_property
    def _stems(self) -> list[str]:
        every = max(1, len(self._words) // _WORDS_SAMPLED)
        firsts = (match[1] for word in self._words[::every] if (match := _STRING.search(word.expression)))
        stems = sorted({first[:length] for first in firsts if first.isalpha() for length in (1, 3, 4, 6)})
        return stems if len(stems) > len(_PLAIN_STEMS) else [*stems, *_PLAIN_STEMS]

    @cached_property
    def _letter_runs(self) -> set[str]:
        strings = (each for word in self._words[:_WORDS_SAMPLED] for each in _STRING.findall(word.expression))
        return {run for each in strings for run in _runs(each)}

    @cached_property
    def _uses(self) -> Counter[str]:
        return Counter(word.expression.partition(" ")[0] for word in self._words)

    def oddness(self, call: Call) -> tuple[int, ...]:
        """A key that puts first the calls that read best: of a public oper, with few and wordlike strings."""
        strings = _STRING.findall(call.expression)
        oper = call.expression.partition(" ")[0]
        homes = self._new.named(oper)
        return (
            not any(module.startswith(PUBLIC_PREFIX) for module, _ in homes),
            len(set(strings)) < len(strings) or any(len(each) <= _ENDING_LENGTH for each in strings),
            len(strings),
            -self._uses[oper],
            sum(run not in self._letter_runs for each in strings for run in _runs(each)),
            len(call.expression),
        )

    def _call(self, word: Word, expression: str) -> Call:
        if word.module not in self._scopes:
            module = self._dictionaries[word.module]
            self._scopes[word.module] = scope_of(module, self._new.search, self._dictionaries)
        return Call(spelt(token.text for token in tokenise(expression)), self._scopes[word.module])

    def _users(self, edit: Name) -> list[Word]:
        """The words that can call the edited definition."""
        names = {name for _, name in self._new.reaching([edit])}
        return [word for word in self._words if not names.isdisjoint(_NAME.findall(_shape(word)))]

    def real(self, edit: Name, most: int) -> list[Call]:
        """Dictionary words: first those with the letters that the edit names, then one of each ending."""
        literals = {each for each in self._edited_strings(edit) if each}
        kinds: dict[tuple[int, str, str], list[Word]] = {}
        for word in self._users(edit):
            first = (_STRING.findall(word.expression) or [""])[0]
            fit = max(
                (len(each) * (1 + first.endswith(each)) for each in literals if each in first), default=0
            )
            kinds.setdefault((-fit, first[-_ENDING_LENGTH:], _shape(word)), []).append(word)
        order = sorted(kinds)
        random.Random(0).shuffle(order)
        fitting = [kinds[kind] for kind in sorted(order, key=lambda kind: kind[0])]
        chosen = _in_turn([_in_turn(fitting), _in_turn(kinds[kind] for kind in order)])
        return _first((self._call(word, word.expression) for word in chosen), most)

    def invented(self, edit: Name, most: int) -> list[Call]:
        """Calls with strings made from the edited patterns, and from those on the way to them."""
        forms = self._forms(edit)
        if not forms:
            return []
        draw = random.Random(0)
        # A smart paradigm of one string is likeliest to take the edited branch, so it is tried most.
        weights = [1 / form.expression.count('""') ** 2 / (1 + n / 10) for n, form in enumerate(forms)]
        calls = []
        for strings in itertools.islice(self._strings(edit), most * _DRAWS):
            fitting = [form for form in forms if form.expression.count('""') == len(strings) > 1]
            form = draw.choice(fitting) if fitting else draw.choices(forms, weights)[0]
            parts = form.expression.split('""')
            filled = (quoted(text) + part for text, part in zip(itertools.cycle(strings), parts[1:]))
            calls.append(Call(parts[0] + "".join(filled), form.opens))
        return _first(calls, most)

    def _strings(self, edit: Name) -> Iterator[tuple[str, ...]]:
        """An endless supply, of which half comes from the edited branches."""
        draw = random.Random(0)
        samplers = [Sampler(_Named(opers), self._stems, n) for n, opers in enumerate((self._old, self._new))]
        edited = [branch.pattern for tokens, changed in self._sides(edit) for branch in branches(tokens)
                  if any(branch.start <= index <= branch.end for index in changed)]  # fmt: skip
        own = [branch.pattern for tokens, _ in self._sides(edit) for branch in branches(tokens)]
        on_the_way = [
            branch.pattern
            for name in self._new.reaching([edit])[1:]
            for branch in branches(self._new.tokens(name))
        ]
        literals = self._edited_strings(edit) or [""]
        while True:
            for patterns in (edited, own, edited or on_the_way, on_the_way):
                if patterns and any(strings := draw.choice(samplers).sample(draw.choice(patterns))):
                    yield strings
            stem, literal = draw.choice(self._stems), draw.choice(literals)
            yield (draw.choice([stem + literal, stem + literal, literal + stem, literal or stem, stem]),)

    def _sides(self, edit: Name) -> list[tuple[list[Token], list[int]]]:
        """The old and the new tokens of a definition, each with the positions that differ."""
        steps = _differing_spans(tuple(self._old.text(edit)), tuple(self._new.text(edit)))
        return [
            (self._old.tokens(edit), [n for _, i, j, _, _ in steps for n in range(i, max(j, i + 1))]),
            (self._new.tokens(edit), [n for _, _, _, i, j in steps for n in range(i, max(j, i + 1))]),
        ]

    def _edited_strings(self, edit: Name) -> list[str]:
        """The literals that were edited, and those in the patterns of edited branches."""
        found = []
        for tokens, changed in self._sides(edit):
            found += strings_in(tokens[index] for index in changed if index < len(tokens))
            for branch in branches(tokens):
                if any(branch.start <= index < branch.end for index in changed):
                    found += strings_in(branch.pattern)
        return list(dict.fromkeys(found))

    def _forms(self, edit: Name) -> list[Call]:
        """Ways to call the edit from outside, with `""` where a string goes. The commonest come first."""
        shapes: dict[str, list[Word]] = {}
        for word in self._users(edit):
            shapes.setdefault(_shape(word), []).append(word)
        used = [self._call(shapes[each][0], each) for each in sorted(shapes, key=lambda s: -len(shapes[s]))]
        declared = [
            call
            for name in self._new.reaching([edit])
            if name in self._new.definitions and self._is_entry(name)
            for signature in self._new.signatures(name)
            for call in self._applications(name, signature)
        ]
        declared.sort(key=lambda call: not call.opens[0].startswith(PUBLIC_PREFIX))
        forms: dict[str, Call] = {}
        for call in _in_turn([used, declared]):
            if '""' in call.expression:
                forms.setdefault(call.expression, call)
        return list(forms.values())

    def _is_entry(self, name: Name) -> bool:
        """Whether the oper is there to be called. A helper may change its meaning along with its callers."""
        if name[0].startswith(PUBLIC_PREFIX):
            return True
        lins = [
            [
                [token.text for token in definition.tokens]
                for module in opers.modules.values()
                for definition in definitions_of(module, "lin")
                if any(token.text == name[1] for token in definition.tokens)
            ]
            for opers in (self._old, self._new)
        ]
        is_called = name in self._new.callers or name in self._old.callers
        return all(each in lins[1] for each in lins[0]) and (bool(lins[0]) or not is_called)

    def _applications(self, name: Name, signature: Signature) -> Iterator[Call]:
        options = [self._arguments(name[0], type_) for type_ in signature.arguments]
        for turn in range(max(map(len, options)) if options and all(options) else 0):
            chosen = [each[turn % len(each)] for each in options]
            opens = dict.fromkeys([name[0], *(module for _, module in chosen if module)])
            yield Call(" ".join([name[1], *(text for text, _ in chosen)]), tuple(opens))

    def _arguments(self, module: str, type_: str) -> list[tuple[str, str]]:
        """Expressions of a type, each with the module that it needs."""
        if type_ in _STRING_TYPES:
            return [('""', "")]
        made = [
            (f'({name[1]} "")' if signature.arguments else name[1], "")
            for name in self._new.definitions
            if name[0] == module and name in self._old.definitions
            for signature in self._new.signatures(name)
            if type_ and signature.result == type_ and signature.arguments in ((), ("Str",))
        ]
        homes = self._new.named(type_)
        values = [name for name, found in self._new.constructors.items() if found == (type_, 0)]
        return (made or [(value, homes[0][0]) for value in values if homes])[:_VALUES_TRIED]


class _Named:
    """Looks up the pattern that `#name` stands for."""

    def __init__(self, opers: Opers) -> None:
        self._opers = opers

    def __call__(self, name: str) -> Sequence[Token]:
        found = (branch for each in self._opers.named(name) for branch in branches(self._opers.tokens(each)))
        return next((branch.pattern for branch in found), ())


def _runs(word: str) -> list[str]:
    padded = f" {word} "
    return [padded[start : start + length] for length in (2, 3) for start in range(len(padded) - length + 1)]


def _shape(word: Word) -> str:
    return _STRING.sub('""', word.expression)


def _in_turn(groups: Iterable[Iterable[T]]) -> Iterator[T]:
    """The first of each group, then the second of each, and so on."""
    return (each for turn in itertools.zip_longest(*groups) for each in turn if each is not None)


def _first(calls: Iterable[Call], most: int) -> list[Call]:
    found: dict[Call, None] = {}
    for call in calls:
        if len(found) == most:
            break
        found[call] = None
    return list(found)


@lru_cache(maxsize=8)
def _differing_spans(old: tuple[str, ...], new: tuple[str, ...]) -> Sequence[tuple[str, int, int, int, int]]:
    matcher = difflib.SequenceMatcher(None, old, new, autojunk=len(new) > _TOKENS_ALIGNED_EXACTLY)
    return [step for step in matcher.get_opcodes() if step[0] != "equal"]
