"""Grammars that are built in code: random ones, and one with as many words as is asked."""

import itertools
import random

from pytest_grammar.gf.pgf.model import (
    Abstract,
    Category,
    Concrete,
    ConcreteFunction,
    Mark,
    Pre,
    Production,
    Type,
)
from tests.gf.writer import LITERALS, encode


class Builder:
    def __init__(self):
        self.categories, self.types, self.coercions = dict(LITERALS), {}, {}
        self.sequences, self.functions, self.productions = {}, [], []
        self.lindefs, self.linrefs = {}, {}
        self.next = 0

    def category(self, name, fields=1, versions=1):
        numbers = range(self.next, self.next + versions)
        self.next += versions
        self.categories[name] = Category(name, numbers, tuple(f"s F{n}" for n in range(fields)))
        self.lindefs[numbers[0]] = (self._function(f"lindef {name}", [[(0, 0)]] * fields),)
        self.linrefs |= dict.fromkeys(numbers, (self._function(f"lindef {name}", [[(0, 0)]]),))
        return numbers

    def coercion(self, members):
        """To be called after the last category."""
        self.coercions[self.next] = tuple(members)
        self.next += 1
        return self.next - 1

    def _function(self, name, fields):
        numbers = (self.sequences.setdefault(tuple(field), len(self.sequences)) for field in fields)
        self.functions.append(ConcreteFunction(name, tuple(numbers)))
        return len(self.functions) - 1

    def _owner(self, number):
        number = self.coercions.get(number, [number])[0]
        return next(name for name, category in self.categories.items() if number in category.concrete)

    def rule(self, name, result, arguments, *fields):
        self.types[name] = Type(tuple(Type((), self._owner(a)) for a in arguments), self._owner(result))
        self.productions.append(Production(result, self._function(name, fields), tuple(arguments)))

    def parts(self):
        abstract = Abstract("Made", "S", self.types, tuple(self.categories))
        tables = (tuple(self.sequences), tuple(self.functions), self.lindefs, self.linrefs)
        return abstract, Concrete("MadeUp", *tables, tuple(self.productions), self.coercions, self.categories)

    def encode(self):
        abstract, concrete = self.parts()
        return encode(abstract, [concrete])


def random_grammar(seed, marks=tuple(Mark)):
    """Four categories with parameters, coercions, variants, `pre` and the given marks."""
    choose, builder = random.Random(seed), Builder()
    numbers = {name: builder.category(name, choose.randint(1, 3), choose.randint(1, 2)) for name in "SABC"}
    anyone = {name: builder.coercion(own) for name, own in numbers.items() if len(own) > 1}

    def width(name):
        return len(builder.categories[name].fields)

    def symbol(arguments, nested=False):
        kind = choose.random()
        if arguments and kind < 0.55 and not nested:
            position = choose.randrange(len(arguments))
            return position, choose.randrange(width(arguments[position]))
        if kind < 0.68 and not nested:
            forms = [tuple(symbol((), True) for _ in range(choose.randint(0, 2))) for _ in range(3)]
            return Pre(forms[0], ((forms[1], ("a", "é")), (forms[2], ("b", "ab"))))
        if kind < 0.8 and marks:
            mark = choose.choice(marks)
            return Mark.BIND if nested and mark is Mark.NON_EXIST else mark
        return choose.choice(["a", "ab", "be", "cé", "éß", "d", "猫"])

    for number in range(12):
        result = "SABC"[number % 4]
        arguments = choose.choices("SABC", k=choose.choice([0, 1, 1, 2]) if number >= 4 else 0)
        options = [[anyone[a]] if a in anyone and choose.random() < 0.5 else numbers[a] for a in arguments]
        for concrete in itertools.product(*options):
            for _ in range(2 if choose.random() < 0.1 else 1):
                fields = [
                    [symbol(arguments) for _ in range(choose.randint(0, 3))] for _ in range(width(result))
                ]
                builder.rule(f"f{number}", choose.choice(numbers[result]), concrete, *fields)
    return builder.encode()


def lexicon(words):
    """Nouns of two genders and four forms, one of which no sentence shows."""
    builder = Builder()
    (sentence,), nouns, determiners = (
        builder.category("S"),
        builder.category("N", 4, 2),
        builder.category("D", 2, 3),
    )
    for gender, noun in enumerate(nouns):
        for form, determiner in enumerate(determiners):
            builder.rule("DetN", sentence, (determiner, noun), [(0, gender), (1, form)])
    for form, determiner in enumerate(determiners):
        builder.rule(f"d{form}", determiner, (), [f"le{form}"], [f"la{form}"])
    for number in range(words):
        builder.rule(
            f"w{number}_N", nouns[number % 2], (), *([f"w{number}{end}"] for end in ("", "s", "en", "um"))
        )
    return builder.encode()
