"""A hint is given only where it applies, and rules that die of one mistake share a root cause."""

import pytest

from tests.cg.suites import Project

EDGES = "no word follows the one with <<<"
AMPERSANDS = "&& needs a SET"
SETS = "LIST Edge = cb (>>>) (<<<) ;\nLIST Case = nom acc ;\nSECTION\n"


@pytest.mark.parametrize(
    ("contexts", "hints"),
    [
        ("(-2 (inf)) (NEGATE *-2 (inf) BARRIER Edge)", []),
        ("(0 (<<<)) (1 (n))", [EDGES]),
        ("(-1 (>>>)) (-2 (n))", [EDGES]),
        ("(1 (n) OR (<<<)) (NOT 1 (n) OR (<<<))", []),
        ("(1 &&Case)", [AMPERSANDS]),
        ("(1 (n) OR &&Case) (NOT 1 (n) OR Case)", []),
    ],
)
def test_a_hint_is_one_that_would_revive_the_rule(tmp_path, contexts, hints):
    result = Project(tmp_path, f"{SETS}REMOVE:r (v) IF {contexts} ;").check("REMOVE:r")
    assert result.verdict == "dead"
    assert [hint for hint in (EDGES, AMPERSANDS) if hint in result.message] == hints


def causes(tmp_path, rules, settings=""):
    project = Project(tmp_path, "SECTION\n" + "\n".join(rules), settings)
    project.write("t.tags", "<n>\n<v>\n<det>\n")
    return [each.root_cause for each in project.run("REMOVE").values() if each.verdict == "dead"]


def test_rules_under_one_earlier_rule_share_it(tmp_path):
    found = causes(tmp_path, ["REMOVE (v) ;", *(f"REMOVE (v) IF ({at} (n)) ;" for at in (1, 2, 3))])
    assert len(found) == 3 and len(set(found)) == 1
    assert found[0].place.line == 2


def test_rules_that_need_one_missing_tag_share_it(tmp_path):
    rules = ["REMOVE (v) IF (1 (dte)) ;", "REMOVE (n) IF (2 (dte)) ;", "REMOVE (n) IF (1 (adj)) ;"]
    first, second, other = causes(tmp_path, rules, "{lexicon: t.tags}")
    assert first == second != other
    assert "`dte`; did you mean `det`?" in first.message


def test_a_lexicon_of_another_tagset_is_one_cause(tmp_path):
    found = causes(tmp_path, [f"REMOVE (A{at}) IF (1 (B{at})) ;" for at in range(8)], "{lexicon: t.tags}")
    assert len(found) == 8 and len(set(found)) == 1
    assert "may be the wrong lexicon" in found[0].message
