"""Findings stand on the line of the slip, their advice works, and they cover vislcg3's own warnings."""

import re
import subprocess

import pytest

from pytest_grammar.cg.findings.contexts import context_findings, template_findings
from pytest_grammar.cg.findings.misplaced import MisplacedSyntax
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.known_tags import KnownTags
from pytest_grammar.core.errors import InputError
from tests.cg.findings.test_findings import found, names
from tests.cg.suites import needs_vislcg3

START = "LIST N = n ;\nTEMPLATE t = 1 N ;\nSECTION\nREMOVE (z) ;\n"
WARNINGS = {
    "looks like a set operator": "operator-as-tag",
    "misattempt of template": "template-as-tag",
    "mixing NOT and **": "not-double-star",
    "** without LINK": "idle-double-star",
    "Barriers only make sense": "idle-barrier",
    "had : but no name": "empty-rule-name",
    "no REMEMBERX": "forgotten-mark",
    "Expected closing ;": "missing-semicolon",
    "wasn't defined": "undefined-set",
    "took many loops": "long-position",
}
POSITIONS = [
    "1",
    "*1",
    "**1",
    "**1C",
    "0**",
    "p",
    "pp",
    "p*",
    "p**",
    "c",
    "c*",
    "c**",
    "cc",
    "s",
    "S",
    "r:a",
    "1x",
]
STATEMENTS = [
    *(f"LIST A = a {sign} b ;" for sign in ("OR", "oR", "|", "+", "-", "∩", "∆", r"\+", r"\or", "ore", "--")),
    *(
        f"REMOVE (a) IF ({form.format(position)}) ;"
        for position in POSITIONS
        for form in ("{} N BARRIER (b)", "NOT {} N LINK 1 N", "({} N) OR (2 N)", "1 N LINK {} T:t CBARRIER N")
    ),
    "REMOVE (a) IF (T:t BARRIER N) ;",
    "TEMPLATE u = **1 N LINK 1 N BARRIER N ;",
    "REMOVE (a) IF (1 (T:t)) ;",
    "LIST A = ^T:t b ;",
    "MAP (@a + @b) N ;",
    "PREFERRED-TARGETS = a OR b ;",
    "REMOVE: (a) ;",
    "REMOVE REMEMBERX (a) IF (1x N) ;",
    "SETPARENT (a) TO (1x N) ;",
    "REMOVE (a) IF (1 N)\nREMOVE (b) ;",
    "UNDEF-SETS = N M ;",
    "SET M = N ; UNDEF-SETS = M ;",
    f"REMOVE (a) IF (1{'C' * 22} N) ;",
]


@needs_vislcg3
def test_findings_match_the_warnings_of_vislcg3(tmp_path):
    differing, seen = {}, set()
    for statement in STATEMENTS:
        (tmp_path / "real.cg3").write_text(START + statement + "\n", encoding="utf-8")
        command = ["vislcg3", "--grammar-only", "-g", tmp_path / "real.cg3"]
        errors = subprocess.run(command, capture_output=True, check=True, encoding="utf-8").stderr
        warnings = [each for each in re.findall("Warning: .*", errors) if " aliased to " not in each]
        theirs = {next((name for text, name in WARNINGS.items() if text in w), w) for w in warnings}
        grammar = parse_grammar(START + statement + "\n")
        ours = {each.name for each in written_findings(grammar)} & set(WARNINGS.values())
        seen |= theirs
        # Only 1.3 warns of the mark.
        if ours - {"forgotten-mark"} != theirs - {"forgotten-mark"} or theirs - ours:
            differing[statement] = ours, theirs
    assert differing == {}
    assert seen >= set(WARNINGS.values()) - {"forgotten-mark"}


def written_findings(grammar):
    yield from (*grammar.warnings, *template_findings(grammar))
    yield from MisplacedSyntax(KnownTags(grammar, None, ())).findings()
    yield from (each for rule in grammar.rules for each in context_findings(rule))


def test_each_operator_gets_advice_that_mends_it(tmp_path):
    text = (
        "LIST Mutated = (v soft) or (n soft) ;\nSECTION\nSELECT:a (v) IF (1 (adj OR adv)) ;\n"
        "SELECT:b (n) IF (-1 (det - pl)) ;\nREMOVE:c Mutated IF (-1 (pr)) ;\n"
    )
    drawn = sorted(found(tmp_path, text), key=lambda each: each.place.line)
    assert [(each.name, each.place.line) for each in drawn] == [("operator-as-tag", n) for n in (1, 3, 4)]
    assert drawn[0].message.endswith("delete it")
    for each in drawn[1:]:
        text = text.replace(*re.search("for (.*) write (.*)", each.message).groups())
    assert "(adj) OR (adv)" in text and names(tmp_path, text.replace(" or ", " ")) == []


@pytest.mark.parametrize("tags", ["", "A N V Det Nom Acc Cmp"])
def test_a_slip_is_not_blamed_on_a_right_use_of_the_same_word(tmp_path, tags):
    text = (
        "LIST Case = Nom Acc ;\nSECTION\nSELECT (A) + $$Case IF (1 (N) + $$Case) ;\n"
        "REMOVE (V) IF (0/1 (Cmp)) ;\nSELECT (Det $$Case) IF (1 (N)) ;\nREMOVE (0/1 Cmp) ;\n"
    )
    unified, position = sorted(found(tmp_path, text, tags, file="t.tags"), key=lambda each: each.place.line)
    assert (unified.place.line, position.place.line) == (5, 6)
    assert unified.message.endswith("write (Det) + $$Case") and "lacks a target" in position.message


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("REMOVE (a) IF\n(1 N)\n(NOT 2C N) ;", [("not-careful", 7)]),
        ("REMOVE (a) IF (1 N\nLINK 1 N\nBARRIER (b)) ;", [("idle-barrier", 7)]),
        ("REMOVE (a) IF (1C N)\n(1 N) ;", [("redundant-context", 6)]),
        ('REMOVE (a) IF (1 N)\n(NOT 2 ("b" "c")) ;', [("empty-set", 6)]),
        ("TEMPLATE u = NOT 1C N ;\nREMOVE (a) (T:u) ;\nREMOVE (b) (T:u) ;", [("not-careful", 5)]),
        ("LIST A = a\n b\nLIST B = c ;", [("missing-semicolon", 6)]),
        ("REMOVE (a)\n IF (1 N)\n\nREMOVE (b) ;", [("missing-semicolon", 6)]),
        ("REMOVE (a) IF (1 (b)) REMOVE (c) ;", [("accidental-wordform", 5), ("missing-semicolon", 5)]),
        ("REMOVE (1 N) ;", [("position-as-tag", 5)]),
        ("REMOVE (1 sg) OR (1/2 pl) ;", []),
    ],
)
def test_the_line_of_a_finding(tmp_path, text, expected):
    assert sorted(names(tmp_path, START + text)) == expected


@pytest.mark.parametrize(
    ("rule", "between", "is_duplicate"),
    [
        ("MAP (@arg) (n) (p (v))", "SETPARENT (n) (NONE p (*)) TO (-1 (v))", False),
        ("MAP (@arg) (n) (1 (v))", "SETPARENT (n) (NONE p (*)) TO (-1 (v))", True),
        ("MAP (@arg) (n) (r:of (v))", "ADDRELATION (of) (n) TO (-1 (v))", False),
        ("MAP (@arg) (n) (0 (VAR:x))", "SETVARIABLE (x) (y) (v)", False),
        ("MAP (@arg) (n) (1 (v))", "SUBSTITUTE (aux) (v) (aux)", False),
        ("MAP (@arg) (n) (1 (v))", "REMCOHORT (adv)", False),
        ("MAP (@arg) (n) (1C (v))", "REMOVE (adv)", False),
        ("MAP (@arg) (n) (1 (v))", "REMOVE (adv)", True),
    ],
)
def test_a_copy_with_new_work_is_no_duplicate(tmp_path, rule, between, is_duplicate):
    assert names(tmp_path, f"{rule} ;\n{between} ;\n{rule} ;\n") == [("duplicate-rule", 3)] * is_duplicate


def test_two_lemmas_in_one_member_draw_no_hint_about_a_plus(tmp_path):
    (finding,) = found(tmp_path, 'LIST A = ("in" "my") ;')
    assert finding.name == "empty-set" and "+" not in finding.message


def test_a_link_that_only_an_old_version_takes_is_refused_with_the_versions():
    with pytest.raises(InputError, match=r"1\.6 refuses .* 1\.3\.9 took"):
        parse_grammar("SELECT:a (n) IF (1X (v) LINK NONE c (obj) LINK 1x (adv)) ;")
