"""Random regular expressions in ICU's syntax, sound and faulty, and texts to try them on."""

import random

LETTERS = [*"aabsSkKiIft1_+$-&:é", *"ßẞſ\u212aİıﬁﬅσςΣǅжЖ٣中ا𐐀𐐨ʰª²€«\u0301\u200d\xad\xa0", "ss", "st"]
PROPERTIES = """
alpha upper lower punct digit alnum space blank graph print xdigit cntrl word L Lu Ll Lt M N P S Sc
Latin Greek Cyrl IsLu sc=Arab gc=Nd Uppercase_Letter ascii Any Cased Alphabetic=No InGreek Uper
"""
ESCAPES = r"""
\w \w \W \d \d \D \s \S \h \H \v \V \b \B \A \Z \z \R \X \G \e \y \E \. \- \[ \] \1
\x61 \x{df} \0141 \U00010400 \cA \Qs+\E \Q\E \k<n> \x \N{SPACE} \pL
"""
OPENINGS = "( ( ( (?: (?: (?i: (?-i: (?> (?= (?! (?<= (?<! (?<n> (?s: (?x:"
QUANTIFIERS = "* + ? * + ? *? +? ?? *+ ++ ?+ {2} {0,2} {1,} {1,2}? {0} {2,1} {,2}"
OTHERS = ". . . . ^ $ | | (?i) (?-i) (?m) (?x) (?#c) ] } #"


def random_pattern(rng: random.Random, depth: int = 0) -> str:
    return "".join(
        _atom(rng, depth) + (rng.choice(QUANTIFIERS.split()) if rng.random() < 0.3 else "")
        for _ in range(rng.choice((1, 1, 2, 2, 3, 4)))
    )


def random_text(rng: random.Random) -> str:
    return "".join(rng.choices(LETTERS, k=rng.choice((1, 1, 2, 2, 3, 4))))


def _atom(rng, depth):
    kind = rng.random()
    if kind < 0.15 and depth < 2:
        return f"{rng.choice(OPENINGS.split())}{random_pattern(rng, depth + 1)})"
    if kind < 0.35:
        return _set(rng, 0)
    if kind < 0.55:
        return _class(rng)
    return rng.choice(OTHERS.split() if kind < 0.7 else LETTERS)


def _class(rng):
    if rng.random() < 0.5:
        return rng.choice(ESCAPES.split())
    return rng.choice((r"\p{%s}", r"\P{%s}", "[:%s:]", "[:^%s:]")) % rng.choice(PROPERTIES.split())


def _set(rng, depth):
    def member():
        kind = rng.random()
        if kind < 0.2 and depth < 2:
            return _set(rng, depth + 1)
        if kind < 0.45:
            return _class(rng)
        return rng.choice(["a-z", "A-Z", "а-я", "&&", "--", "-", "&", "^"] if kind < 0.7 else LETTERS)

    return f"[{rng.choice(('', '', '^'))}{''.join(member() for _ in range(rng.randint(1, 4)))}]"
