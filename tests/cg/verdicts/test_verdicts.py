"""Small grammars whose last rule's verdict is known.

Each witness is checked with vislcg3 where it is installed.
"""

import pytest

from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.settings import Budgets, Settings
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.verdicts.messages import dead_message

DEFINITIONS = """DELIMITERS = "<.>" ; LIST Number = sg pl ; LIST Gender = m f ;
SET Agreement = Number OR Gender ;
TEMPLATE phrase = (1 (det) LINK 1 (n)) OR (1 (prn)) ;
SECTION
"""


def decide_last(rules, engine="builtin", settings=None):
    grammar = parse_grammar(DEFINITIONS + rules.replace("; ", ";\n"))
    verdicts = RuleDecider(grammar, settings, engine=engine)
    try:
        return grammar, verdicts.decide(grammar.rules[-1])
    finally:
        verdicts.close()


LIVE = {
    "a sweep enables its duplicate": "REMOVE (v) IF (1C (n)); REMOVE (v) IF (1C (n));",
    "a last reading stays": "REMOVE (det); SELECT (n) IF (-1 (det));",
    "a rule between enables it": "SELECT (a) IF (NOT 0 (det)); REMOVE (det); SELECT (a) IF (NOT 0 (det));",
    "a substitution brings the tag back": "REMOVE (a); SUBSTITUTE (b) (a) (b); REMOVE (a);",
    "APPEND": 'APPEND ("x" a) (b) IF (NOT 0 (a));',
    "NOT C sees the first reading": "SELECT (x) IF (NOT 1C (a)) (1 (a));",
    "NOT turns the barrier": "SELECT (x) IF (NOT *1 (a) BARRIER (b)) (2 (a));",
    "a match beats the barrier": "SELECT (x) IF (*1 (a) BARRIER (b)) (1 (b));",
    "** tries again": "SELECT (x) IF (**1 (a) LINK 1 (b)) (NEGATE *1 (a) LINK 1 (b));",
    "a long way off": "SELECT (x) IF (14 (a)) (-11C (b));",
    "a regular expression": r'SELECT ("\\p{Lu}[a-z]{3,}(ing|ed)"r) IF (1 ("<[0-9]+-år>"r));',
    "two patterns on one lemma": 'SELECT ("un.*"r) + (".*able"r) - ("unxxable");',
    "a case variant": 'REMOVE (a) IF (0 ("<the>")); REMOVE (a) IF (0 ("<the>"i));',
    "a whole line": r'REMOVE (/"go"\ V\ Past/l) IF (0 (/N\ Sg/l)) (NOT 0 (Pl));',
    "unification": "SELECT (a) + $$Number IF (1 $$Number) (NOT -1 $$Number) (-1 Number);",
    "set unification": "SELECT (a) + &&Agreement IF (1C &&Agreement);",
    "another binding": "SELECT (a) IF (-1 $$Number) (0 $$Number); "
    "SELECT (a) IF (-2 $$Number) (-1 $$Number) (0 $$Number);",
    "the same lemma": 'LIST Lemma = ".*"r; REMOVE (v) + $$Lemma IF (-1 $$Lemma);',
    "sub-readings": "REMOVE SUB:1 (a) IF (0/2 (b)) (-1/* (c)) (NOT -1 (c));",
    "both ways": "SELECT (a) IF (0* (b) BARRIER (c)) (1 (c)) (NOT 1 (b));",
    "an origin": "SELECT (a) IF (*-1O (b) LINK NOT *1 (a));",
    "a template": "SELECT (a) IF (T:phrase LINK 1 (v)) (NOT 1 (prn));",
    "an absolute position": "SELECT (a) IF (@1 (b)) (@-1 (c)) (NOT 0 (b) OR (c));",
    "the target again": "SELECT (a) IF (-2 (b) LINK *1 _TARGET_ BARRIER (c));",
    "the window before": "SELECT (a) IF (-1 (>>>) LINK *-1< (b));",
    "the window after": "SELECT (a) IF (0 (<<<)) (*1> (b));",
    "a number": "SELECT (<W>5>) IF (NOT 0 (<W>7>));",
    "the largest number": "SELECT (<W=MAX>);",
    "a variable": "SELECT (a) IF (0 (VAR:dialect=north));",
    "text between cohorts": "SELECT (a) IF (0 (META:/-/r));",
    "a capture": 'SELECT (n) IF (-1 ("<(.+)s>"r)) (0 ("$1"v));',
    "a veto": "LIST Some = a b ^c; SELECT Some IF (0 (a c));",
    "an open reading": "MAP (@x) (a) IF (1 (b)); MAP (@y) (a);",
    "a reading opened again": "BEFORE-SECTIONS\nREPLACE (b) (a); UNMAP (b);",
    "IFF": "SELECT (a) IF (1 (b)); IFF (a) IF (1 (b));",
    "COPY": "COPY (b) EXCEPT (a) (a) IF (NOT 0 (b));",
    "PROTECT": "PROTECT (a) IF (1 (b));",
    "a parent in the input": "SELECT (a) IF (p (v)) (c (det));",
    "SETPARENT": "SETPARENT (a) IF (NOT p (*)) TO (*1 (v)) (1 (n));",
    "a new cohort between": 'SELECT (a) IF (1 (b)); ADDCOHORT ("<b>" "b" b) AFTER (c) (NOT 1 (b)); '
    "SELECT (c) IF (1 (b));",
    "ADDRELATION": "ADDRELATION (near) (a) TO (1 (b));",
    "a relation in the input": "SELECT (a) IF (r:near (b));",
    "REMCOHORT": "REMCOHORT (a) IF (1 (b));",
}


@pytest.mark.parametrize("name", LIVE)
def test_live(name):
    grammar, decision = decide_last(LIVE[name])
    assert decision.verdict == "live", decision.reason
    if vislcg3.is_installed():
        with vislcg3.Vislcg3(grammar) as real:
            assert grammar.rules[-1] in real.fired(decision.witness)


DEAD = {
    "a broader rule": ("REMOVE (a) IF (1 (n)); SELECT (z); REMOVE (a) IF (-1 (d)) (1 (n));", [0]),
    "two rules together": ("REMOVE (a); REMOVE (x) IF (1 (y)); REMOVE (n); REMOVE (a) OR (n);", [0, 2]),
    "the earliest that is enough": ("SELECT (a); SELECT (a) IF (1 (b)); SELECT (a) IF (1 (b)) (2 (c));", [0]),
    "on the neighbour": ("REMOVE (a); SELECT (x) IF (1 (a)) (1 (*) - (a));", [0]),
    "a scan": (
        'SELECT (a) IF (*1 ("<v>") LINK 1 (n)); SELECT (a) IF (*1 ("<v>") BARRIER (c) LINK 1 (n sg));',
        [0],
    ),
    "an earlier section": ("SELECT (a) IF (NOT 1 (b)); REMOVE (b); SECTION\nSELECT (a) IF (NOT 1 (b));", [0]),
    "a closed reading": ("MAP (@x) (a); MAP (@y) (a) IF (1 (b));", [0]),
    "a substituted tag": ("SUBSTITUTE (a) (b) (a); SELECT (a);", [0]),
    "a pattern": ('SELECT (n) IF (1 (".*ing"r)); SELECT (n) IF (1 ("going"));', [0]),
    "any case": ('SELECT (n) IF (1 ("<the>"i)); SELECT (n) IF (1 ("<The>"));', [0]),
    "past a dependency rule": ("SELECT (a); SETPARENT (a) TO (1 (b)); SELECT (a) IF (p (b));", [0]),
    "a variable": ("SELECT (a) IF (0 (VAR:north)); SELECT (a) IF (0 (VAR:north)) (1 (b));", [0]),
    "a contradiction": ("SELECT (a) IF (1C (b)) (NOT 1 (b));", []),
    "nothing else to remove": ("SELECT (a) IF (0C (a));", []),
    "past the delimiter": ('SELECT (a) IF (-1 ("<.>"));', []),
    "two lemmas": ('SELECT ("a") + ("b");', []),
    "two mapping tags": ("SELECT (@a @b);", []),
    "a lemma for a wordform": ('"go" SELECT (a);', []),
    "the null section": ("NULL-SECTION\nSELECT (a);", []),
}


@pytest.mark.parametrize("name", DEAD)
def test_dead_at_any_length(name):
    rules, blame = DEAD[name]
    _, decision = decide_last(rules)
    assert (decision.verdict, [rule.number for rule in decision.blame], decision.bound) == (
        "dead",
        blame,
        None,
    )


def test_a_proof_that_holds_only_up_to_a_length_says_so():
    grammar, decision = decide_last(
        "SELECT (a) IF (**1 (v) LINK 1 (n)); SELECT (a) IF (**1 (v) LINK 1 (n sg));"
    )
    assert (decision.verdict, decision.bound) == ("dead", 7)
    assert "proved for sentences of up to 7 words" in dead_message(grammar, grammar.rules[-1], decision)


def test_two_scans_that_clash_among_too_many_to_prove_together():
    others = " ".join(f"(*1 (x{number}) LINK 1 (y) LINK *1 (z))" for number in range(9))
    _, decision = decide_last(f"SELECT (a) IF (*1 (b)) {others} (NOT *1 (b));")
    assert (decision.verdict, decision.bound, decision.clashing) == ("dead", None, (0, 10))


def test_a_word_with_many_readings_is_not_ruled_out():
    contexts = " ".join(f'(1 ("lemma{number}"))' for number in range(9))
    assert decide_last(f"SELECT (a) IF {contexts};")[1].verdict != "dead"


def test_a_rule_that_an_appended_reading_could_fire_is_not_dead():
    assert decide_last('REMOVE (a); APPEND ("x" a) (b) IF (NOT 0 (a)); REMOVE (a);')[1].verdict != "dead"


def test_delimit_is_judged_by_the_built_in_engine_since_no_trace_shows_it():
    _, decision = decide_last("DELIMIT (a) IF (1 (b));", "auto")
    assert (decision.verdict, decision.engine) == ("live", "builtin")


def test_a_covered_rule_that_fires_names_what_covers_it():
    grammar, decision = decide_last(LIVE["a rule between enables it"])
    assert decision.shadowed_by == (grammar.rules[0],)


def test_an_input_that_never_settles_is_kept_from_vislcg3():
    _, decision = decide_last('ADDCOHORT ("<x>" "x" a) AFTER (a); REMOVE (b) IF (1 (a));', "auto")
    assert (decision.verdict, decision.reason) == (
        "unknown",
        "the grammar runs without end on the inputs tried",
    )


def test_a_spent_budget_is_unknown():
    _, decision = decide_last(LIVE["a rule between enables it"], settings=Settings(budgets=Budgets(rounds=0)))
    assert (decision.verdict, decision.reason) == ("unknown", "the search used up its budget")


def test_rules_inside_with():
    grammar = parse_grammar(
        "WITH (a) IF (-1 (b)) {\n SELECT (c) ;\n WITH _C1_ { REMOVE (d) ; } ;\n"
        " REMOVE (e) IF (NOT 0 (e)) ;\n} ;"
    )
    verdicts = RuleDecider(grammar, engine="builtin")
    assert [verdicts.decide(rule).verdict for rule in grammar.rules] == ["live"] * 4 + ["dead"]


@pytest.mark.parametrize(
    "rule",
    [
        "MOVE (a) AFTER (1 (b));",
        "SELECT (a) IF (B (b));",
        "SWITCH (a) IF (NOT -1 (b)) WITH (1 (b));",
    ],
)
def test_what_only_vislcg3_runs(rule):
    _, alone = decide_last(rule)
    assert alone.verdict == "unknown"
    assert "vislcg3" in alone.reason
    if vislcg3.is_installed():
        assert decide_last(rule, "vislcg3")[1].engine == "vislcg3"


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        (
            "SELECT (a) IF (1 (x)) (1C (b)) (-1 (y)) (NOT 1 (b));",
            ["      (1C (b))\n      (NOT 1 (b))\n  proved"],
        ),
        ("REMOVE (a) IF (0C (a));", ["last reading is never removed"]),
        ('SELECT (a) IF (-1 ("<.>"));', ["past a delimiter"]),
        ('SELECT (a) IF (1 ("<x>")) (1 ("<y>"));', ["only one wordform"]),
        ("SELECT (a) IF (*-1 (b) LINK NOT *1 (a));", ["across the target word"]),
        ("SELECT (a) IF (NOT *-1 (b) LINK *-1 (c));", ["NOT is not NEGATE"]),
        ("SELECT (a) IF (1 (b)) (NOT 2 (c)) (*1 (b) LINK 1 (c));", ["** goes on"]),
        ("SELECT (a) IF (-1 (<<<));", ["no word follows the one with <<<"]),
        ("SELECT (a) IF (1 &&Number);", ["&& needs a SET"]),
        ("SELECT (a); SELECT (a) IF (1 (b));", ["it would fire if moved above line 5"]),
    ],
)
def test_the_message_says_why(rules, expected):
    grammar, decision = decide_last(rules)
    message = dead_message(grammar, grammar.rules[-1], decision)
    assert all(part in message for part in expected), message


def test_a_move_is_offered_only_when_it_works():
    grammar, decision = decide_last(
        "REMOVE (a) IF (1 (b)); REMOVE (a) IF (NOT 1 (c)); REMOVE (a) IF (1 (b));"
    )
    assert decision.movable
    _, hidden = decide_last("SECTION\nSELECT (a); SELECT (a) IF (0C (a));")
    assert (hidden.blame, hidden.movable) == ((), False)
