"""The worked examples of the thesis's chapter 3 and the 2015 paper, and a search through every assignment."""

import itertools
from random import Random

import pytest

from pytest_grammar.cg.parallel import solving
from pytest_grammar.cg.parallel.conditions import removals
from pytest_grammar.cg.parallel.formulas import TRUE, Formulas
from pytest_grammar.cg.parallel.runner import ParallelEngine
from pytest_grammar.cg.parallel.variants import variants_of
from pytest_grammar.cg.streams.apertium_format import parse_unit
from pytest_grammar.cg.syntax.parser import parse_grammar

LA_CASA = "det/prn n/v adj"
# sobre una aproximación más científica
SOBRE = "pr/n prn/det/v n adv/adj adj/n"
SCHEMES = ["ordered", "maxsat"]


def cohorts(sentence):
    units = (
        "/".join(f"w<{reading.replace('.', '><')}>" for reading in word.split("/"))
        for word in sentence.split()
    )
    return [parse_unit(f"w/{unit}", False) for unit in units]


def run(rules, sentence, scheme="ordered", untouched="noaff"):
    engine = ParallelEngine(parse_grammar(rules.replace(";", ";\n")), scheme, untouched)
    assert not engine.left_out
    words = [word for window in engine.windows("", cohorts(sentence)) for word in window.words[1:]]
    return " ".join(
        "/".join(".".join(tag for tag in line.profile.tags[2:] if tag != "<<<") for line in word.readings)
        for word in words
    )


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    ("rules", "sentence", "expected"),
    [
        ("REMOVE (v) IF (-1 (det));", LA_CASA, "det/prn n adj"),
        (
            "REMOVE (v) IF (-1 (det)); REMOVE (n) IF (-1 (prn)); REMOVE (v) IF (1 (adj));",
            LA_CASA,
            "det n adj",
        ),
        ("REMOVE (v) IF (-1 (det)); REMOVE (v) IF (1 (adj)); REMOVE (n);", LA_CASA, "det/prn n adj"),
        ("REMOVE (prn) IF (1 (n)); REMOVE (det) IF (1 (v));", "det/prn n/v.pri/v.imp", "det n"),
        ("REMOVE (prn) IF (1 (n)); REMOVE (det) IF (1 (v)); REMOVE (v) IF (1 (adj));", LA_CASA, "det n adj"),
        ("SELECT (v); REMOVE (v) IF (-1 (det));", "det n/v", "det v"),
        ("SELECT (imp) IF (-1 (>>>)) (1 (obj)); REMOVE (imp);", "imp/pres obj imp/pres", "imp obj pres"),
        ("REMOVE (adj);", SOBRE, "pr/n prn/det/v n adv n"),
        ("SELECT (v);", SOBRE, "pr/n v n adv/adj adj/n"),
        ("LIST G = m f; SELECT (n) + $$G IF (-1 (det) + $$G);", "det.f n.m/n.f/v", "det.f n.f"),
        ("LIST G = m f; SELECT (n) + $$G IF (-1 $$G);", "m/f n.m/n.f/v", "m/f n.m/n.f"),
        ("LIST G = m f; REMOVE (n) IF (-1 $$G) (1 $$G);", "m n/v f n/v f", "m n/v f v f"),
    ],
)
def test_worked_examples(scheme, rules, sentence, expected):
    assert run(rules, sentence, scheme) == expected


def test_maxsat_drops_the_rule_that_fits_least():
    rules = "SELECT (v); REMOVE (v) IF (-1 (det)); REMOVE (v) IF (1 (adj));"
    assert [run(rules, "det n/v adj", scheme) for scheme in SCHEMES] == ["det v adj", "det n adj"]


def test_maxsat_says_when_its_budget_ran_out(monkeypatch):
    monkeypatch.setattr(solving, "MAXIMISING_CONFLICTS", 1)
    rules = (
        "SELECT (a);\nSELECT (b);\nSELECT (a) IF (1 (a) OR (b));\nSELECT (c) IF (-1 (a) OR (b));\nREMOVE (a);"
    )
    engine = ParallelEngine(parse_grammar(rules), "maxsat", "noaff")
    (window,) = engine.windows("", cohorts("a/b/c " * 30))
    assert engine.not_maximised == 1
    assert all(word.readings for word in window.words)


@pytest.mark.parametrize(
    ("untouched", "expected"),
    [("noass", "det n adj x"), ("noaff", "det n adj x/y"), ("notar", "det/prn n adj x/y")],
)
def test_untouched_readings(untouched, expected):
    rules = "REMOVE (v) IF (-1 (det)); REMOVE (v) IF (1 (adj)); REMOVE (n) IF (-1 (prn));"
    assert run(rules, LA_CASA + " x/y", "ordered", untouched) == expected


def holds(formulas, formula, target, kept):
    node = formulas.nodes[abs(formula)]
    if node.parts:
        value = all(holds(formulas, part, target, kept) for part in node.parts)
    else:
        value = abs(formula) == TRUE or bool(kept[target + node.offset] & node.readings)
    return value == (formula > 0)


def applications(rules, sentence):
    """The formulas, each rule's removals at each word, and every way to keep some readings of each word."""
    grammar, formulas = parse_grammar(rules.replace(";", ";\n")), Formulas()
    (window,) = ParallelEngine(parse_grammar(""), "ordered", "noaff").windows("", cohorts(sentence))
    found = [
        (word.index, removals(formulas, rule, variants_of(rule, {}), word))
        for rule in grammar.rules
        for word in window.words[1:]
    ]
    return (
        formulas,
        found,
        list(itertools.product(*(range(1, 1 << len(word.readings)) for word in window.words))),
    )


@pytest.mark.parametrize(
    ("contexts", "clause"),
    [
        ("(1 (adj))", "cadj"),
        ("(-1 (n) LINK 2 (adj))", "cadj"),
        ("((-1 (n)) OR (1 (adj)))", "True"),
        ("(1C (adj))", "cadj and not cn"),
        ("(-2* (n))", "sn"),
        ("(-1* (n) LINK 1 (v))", "sn and uv"),
        ("(-1* (n) LINK 1* (adv))", "madv"),
        ("(-2* (n) BARRIER (det))", "sn and not udet"),
        ("(-2* (n) CBARRIER (det))", "sn and (uprn or uv)"),
        ("(-2C* (n) BARRIER (det))", "sn and not spr and not udet"),
        ("(NOT 1 (adj))", "not cadj"),
        ("(NEGATE -3 (pr) LINK 1 (det) LINK 1 (n))", "not (spr and udet)"),
        ("(NOT 1C (adj))", "cn"),
        ("(NOT -2* (n) BARRIER (det))", "not (sn and not udet)"),
        ("(NOT 10 (adj))", "True"),
        ("(10 (*) - (adj))", "False"),
        ("(NEGATE -3 (pr) LINK 1 (punct))", "True"),
        ("(NOT -2 (det) LINK -1 (pr))", "not udet and spr"),
        ("(NOT 2 (det) LINK -1 (adj))", "False"),
        ("(0* (v))", "uv"),
        ("(@1 (pr)) (@-1 (n))", "spr and cn"),
    ],
)
def test_the_clauses_of_section_3_3_at_mas(contexts, clause):
    formulas, found, assignments = applications(f"REMOVE (adj) IF {contexts};", SOBRE)
    for kept in assignments:
        names = {
            letter + tag: bool(bits >> at & 1)
            for letter, word, bits in zip("suamc", SOBRE.split(), kept[1:], strict=True)
            for at, tag in enumerate(word.split("/"))
        }
        assert any(holds(formulas, formula, 4, kept) for _, formula in found[3][1]) == eval(clause, names)


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_scheme_is_the_best_of_all_assignments(seed, scheme):
    random = Random(seed)

    def context():
        position = random.choice(["1", "-1", "1C", "-1C", "*1", "*-1", "0", "NOT 1", "NOT -1C"])
        return f"({position} ({random.choice('abc')}))"

    rules = "".join(
        f"{random.choice(['SELECT', 'REMOVE'])} ({random.choice('abc')}) "
        f"{context() * (random.random() < 0.8)};"
        for _ in range(7)
    )
    words = [random.sample("abc", random.randint(1, 3)) for _ in range(4)]
    sentence = " ".join(map("/".join, words))
    formulas, found, assignments = applications(rules, sentence)

    def merit(kept):
        met = [
            not any(kept[word] & bits and holds(formulas, formula, word, kept) for bits, formula in asked)
            for word, asked in found
        ]
        return sum(met) * (scheme == "maxsat"), met

    output = [word.split("/") for word in run(rules, sentence, scheme).split()]
    kept = (1, *(sum(1 << word.index(tag) for tag in left) for word, left in zip(words, output, strict=True)))
    best = max(map(merit, assignments))
    assert merit(kept) == best
    larger = (
        other
        for other in assignments
        if other != kept and all(a & b == a for a, b in zip(kept, other, strict=True))
    )
    assert all(merit(other) < best for other in larger)
