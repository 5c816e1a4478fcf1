"""Random small grammars, and what NLTK's parser alone makes of them."""

import contextlib
import random

from nltk.featstruct import TYPE, unify
from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChart, FeatureChartParser, FeatureTreeEdge

from pytest_grammar.fcfg.nltk_bridge.loop_guard import loop_guard

STYLES = ("flat", "nested", "shared", "slash", "computed")
LONGEST_SENTENCE = 4
MAX_INSERTIONS = 250


def random_grammar(seed, style):
    """Its only word is `a`. Each left side has an `id` that no rule tests, to tell productions apart."""
    rng = random.Random(f"{style}{seed}")

    def value(depth, left):
        choices = ["p", "q", "?x", "?x", "?y"]
        if style == "flat":
            choices += ["1", "True", "False", "'1'"]
        if style in ("nested", "shared") and depth < 2:
            choices += ["[", "[", "[", "?z", "list"] if style == "nested" else ["[", "[", "[", "?x"]
        if style == "computed":
            choices += ["<kim>", "<\\v.walk(v)>", "<\\u.walk(u)>", "(p, q)", "{p}"]
            choices += ["<?x(kim)>", "(?x + ?y)", "(?x, q)"] * left
        choice = rng.choice(choices)
        if choice == "list":
            return f"[{rng.choice('pq')}, {value(2, left)}]"
        return f"[{', '.join(features(depth + 1, left, 'fg'))}]" if choice == "[" else choice

    def features(depth, left, names):
        return [f"{name}={value(depth, left)}" for name in names if rng.random() < 0.6]

    def category(name, number=None):
        left = number is not None
        inside = features(0, left, "fgh" if style == "shared" else "fg") + [f"id=n{number}"] * left
        if style == "shared" and rng.random() < 0.15:
            inside = [f"f=(1)[g={value(2, left)}]", "g->(1)", *(f for f in inside if f[0] not in "fg")]
        slash = rng.choice(["", "", "", "/?s", "/A", "/B[f=?x]"]) if style == "slash" and name != "S" else ""
        return f"{name}[{', '.join(inside)}]{slash}"

    lines = []
    for number in range(rng.randint(5, 9)):
        name = "S" if number == 0 else "AB"[number % 2] if number < 5 else rng.choice("SAB")
        length = 0 if 0 < number < 4 else rng.choice([1, 1, 2, 2, 3])
        right = [category(rng.choice("AAABBBS" if number else "AB")) for _ in range(length)]
        if rng.random() < (0.2 if right else 0.9):
            right.insert(rng.randint(0, length), "'a'")
        lines.append(f"{category(name, number)} -> {' '.join(right)}")
    return "\n".join([*lines, "% start S"])


class _Enough(Exception):
    pass


class _Chart(FeatureChart):
    insertions = 0

    def insert(self, edge, *lists):
        self.insertions += 1
        if self.insertions > MAX_INSERTIONS:
            raise _Enough
        return super().insert(edge, *lists)


def nltk_parses(grammar, words):
    """The ids of the productions in the parses, and whether NLTK got to the end."""
    chart, finished = _Chart(words), False
    with contextlib.suppress(Exception), loop_guard(True):
        FeatureChartParser(grammar, chart_class=lambda _: chart).chart_parse(words)
        finished = True
    edges = [
        edge
        for edge in chart.select(start=0, end=len(words), is_complete=True)
        if isinstance(edge, FeatureTreeEdge)
        and edge.lhs()[TYPE] == "S"
        and unify(edge.lhs(), grammar.start())
    ]
    for edge in edges:
        for children in chart.child_pointer_lists(edge):
            edges += [c for c in dict.fromkeys(children) if isinstance(c, FeatureTreeEdge) and c not in edges]
    return {int(edge.lhs()["id"][1:]) for edge in edges}, finished


def check(path, suite):
    """Asserts that NLTK's parser agrees with every verdict, and returns the verdicts."""
    grammar = FeatureGrammar.fromstring(path.read_text())
    results = [suite.run(case) for case in suite.cases()]
    for length in range(LONGEST_SENTENCE + 1):
        used, finished = nltk_parses(grammar, ["a"] * length)
        for number, result in enumerate(results):
            assert not (number in used and result.verdict == "dead"), f"line {number + 1} is not dead"
            if finished and result.details["witness"] == " ".join("a" * length):
                assert number in used, f"line {number + 1} is not in its witness"
        if finished and length:
            parses = suite.output(None, " ".join("a" * length))
            assert parses is None or (parses != ("no parse",)) == bool(used)
    return [result.verdict for result in results]
