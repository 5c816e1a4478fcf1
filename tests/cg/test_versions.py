"""A death holds in every CG-3 from 1.3.9 on, and the built-in engine declines where they differ.

The programs on PATH are the judges. PYTEST_GRAMMAR_CG3_TESTS names the `test` folder of CG-3's source.
"""

import os
import re
from pathlib import Path

import pytest

from pytest_grammar.cg.engine.runner import Engine, unmodelled_options
from pytest_grammar.cg.engine.state import VersionsDisagree
from pytest_grammar.cg.replay import vislcg3
from pytest_grammar.cg.solver.queries import GrammarIndex
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg import programs, properties
from tests.cg.random_grammars import passage_of

OLD, NEW, BOTH = "1.3", "1.6", "1.3 1.6"
SPLIT = 'a b: ab Adv | b N "<b>" > a Pr "<a>"'

# The last rule fires on the words, in these versions.
FIRES = {
    "SUBSTITUTE (*)": ("SECTION\nSUBSTITUTE (*) (seen) (n) - (seen) ;", "b: b n", NEW),
    "SUBSTITUTE elsewhere": ("SUBSTITUTE (b) (c) (a) - (b) IF (1A (b)) ;", "x: x a; y: y b", BOTH),
    "UNMAP elsewhere": ("MAP (@p) (b) ;\nUNMAP (a) - (/^@/r) IF (1A (b)) ;", "x: x a; y: y b", BOTH),
    "_TARGET_ after TO": ("SETPARENT (a) TO (1A (b) LINK NOT -1 _TARGET_) ;", "x: x a | x c; y: y b", OLD),
    "S at the origin": ("REMOVE (a) IF (-1SO (b)) ;", "x: x b; y: y a | y c", BOTH),
    "<<< under /-2": ("ADD (c) (*) IF (0/-2 (<<<)) ;", "x: x a > y b", BOTH),
    "a sub-reading that becomes a reading": (
        "REMOVE (b) ;\nMAP SUB:1 (@p @q) (b) ;\nREMOVE (b) IF (0 (a) - (b)) ;",
        "x: x a > y b",
        BOTH,
    ),
    "SELECT that empties another cohort": (
        "SELECT (a) IF (NEGATE 1A (c)) ;\nADD (d) (*) - (b) IF (-1 (a)) ;",
        "x: x a | x e; y: y b",
        OLD,
    ),
    "<.*>r on a tag that another pattern matches": (
        "REPLACE (a) (*) ;\nREMOVE (/^a$/r) ;\nSUBSTITUTE (a) (b) (<.*>r) ;",
        "x: x c",
        BOTH,
    ),
    "a part's wordform under /*": ('SELECT (N) IF (0 ("<a b>")) (0/* ("<a>")) ;', SPLIT, BOTH),
    "a part's wordform in any case": ('SELECT (N) IF (0 ("<a b>")) (0/1 ("<a>"i)) ;', SPLIT, BOTH),
    "a part's wordform by a pattern": ('SELECT (N) IF (0 ("<a b>")) (0/-1 ("<[a]>"r)) ;', SPLIT, BOTH),
    "a part's wordform as a target": ('"<a b>" SELECT SUB:* ("<a>") ;', SPLIT, BOTH),
    "a part's wordform, unified": (
        'LIST F = "<a>" "<c>" ;\nSELECT (N) (0 ("<a b>")) (0/1 $$F) ;',
        SPLIT,
        BOTH,
    ),
    "the last part's wordform": ('SELECT (N) IF (0 ("<a b>")) (0 ("<b>")) ;', SPLIT, BOTH),
    "the last part as a target": ('SELECT ("<b>") IF (0/1 (Pr)) ;', SPLIT, BOTH),
    "a part that opens with a space": ('REMOVE ("< b>") ;', "", BOTH),
    "a part as a barrier": (
        'ADD (c) (v) IF (1 ("<a b>") + (Adv)) (NEGATE *1 (v) BARRIER ("<b>")) (NOT 1 (v)) (1/1 (Pr)) ;',
        f"v: v v; {SPLIT}; v: v v",
        BOTH,
    ),
}


def fires(grammar, passage, versions):
    """Whether the vislcg3 on PATH, if it is one of these versions, fires the last rule."""
    if not vislcg3.is_installed() or "{}.{}".format(*programs.version()) not in versions:
        return None
    return grammar.rules[-1] in programs.traced_rules(grammar, [passage])


@pytest.mark.parametrize("name", FIRES)
def test_a_rule_that_some_version_fires_is_not_dead(name):
    rules, words, versions = FIRES[name]
    grammar = parse_grammar(f'DELIMITERS = "<.>" ;\n{rules}\n')
    passage = (
        passage_of(words) if words else parse_passage('"<a b>"\n\t"ab" Adv\n\t"b" N "< b>"\n\t\t"a" "<a>"\n')
    )
    assert fires(grammar, passage, versions) is not False
    properties.assert_not_provable(GrammarIndex(grammar), grammar.rules[-1], len(passage.cohorts), name)
    assert RuleDecider(grammar, engine="builtin").decide(grammar.rules[-1]).verdict != "dead"


@pytest.mark.parametrize("rule", ['SELECT ("<a>") ;', 'REMOVE (n) IF (1 ("<a>")) (1 ("<b>")) (1/1 (v)) ;'])
def test_an_apertium_word_still_has_one_wordform(rule):
    grammar = parse_grammar(rule, Path("xxx.rlx"))
    assert RuleDecider(grammar, engine="builtin").decide(grammar.rules[0]).verdict == "dead"


def test_two_wordforms_of_which_neither_is_a_part_of_the_other_clash_after_a_tokeniser_too():
    grammar = parse_grammar('REMOVE ("<ast>"i) IF (0 ("<ba>")) ;', Path("mwe-dis.cg3"))
    assert RuleDecider(grammar, engine="builtin").decide(grammar.rules[0]).verdict == "dead"


@pytest.mark.skipif(not vislcg3.is_installed(), reason="CG-3 is not installed")
def test_a_death_holds_through_cg_proc_which_reopens_no_mapping():
    text = "REOPEN-MAPPINGS = @p ;\nREPLACE (b) (@p) ;\nSUBSTITUTE (a) (c) (@p) ;\n"
    assert properties.assert_no_traced_rule_is_provable(text, [passage_of("x: x a @p")]) == [2, 3]


def test_a_repeated_rule_is_live_when_a_setparent_in_between_gives_it_a_parent():
    mapping = "MAP (@arg) (n) (p (v)) ;\n"
    grammar = parse_grammar(f"{mapping}SETPARENT (n) (NONE p (*)) TO (-1 (v)) ;\n{mapping}")
    decision = RuleDecider(grammar, engine="builtin").decide(grammar.rules[2])
    assert (decision.verdict, decision.shadowed_by) == ("live", ())
    assert fires(grammar, decision.witness, BOTH) is not False


# Each has an output of its own in 1.3 and in 1.6.
DISPUTED = {
    "SUBSTITUTE (*)": ("SUBSTITUTE (*) (seen) (n) ;", "b: b n"),
    "_TARGET_ outside": ("REMOVE (a) + _TARGET_ ;", "x: x a | x b"),
    "_ATTACHTO_": ("REMOVE (a) IF (0 _ATTACHTO_) ;", "x: x a | x b"),
    "without REMEMBERX": ("REMOVE (a) IF (1X (b)) (1x (c)) ;", "x: x a | x b; y: y b; z: z c"),
    "COPY EXCEPT": ("COPY (c) EXCEPT (/^[ab]$/r) (a) ;", "x: x a b"),
    "REPLACE": ('REPLACE (b) (a) ;\nADD (c) (/"x"\\ b/l) ;', "x: x a"),
    "an IFF": ("IFF (a) IF (0 (d)) ;", "x: x a | y a; y: y a | y b"),
    "an unsafe IFF": ("IFF UNSAFE (b) IF (1 (a)) ;", "x: x b; y: y a b"),
    "a relation": ("ADDRELATION (k) (a) TO (*1 (b)) (0 (c)) ;", "x: x a; y: y b; z: z b c"),
    "$$": ("LIST B = b ;\nSECTION\nREMOVE $$B ;\nADD (b) (a) - (b) ;\nSECTION\nREMOVE (q) ;", "x: x a | x c"),
    "a new tag": (
        "SECTION\nREMOVE (/^z/r) OR (b) ;\nADD (b) (a) - (b) ;\nSECTION\nREMOVE (q) ;",
        "x: x a | x c",
    ),
}


@pytest.mark.parametrize("name", DISPUTED)
def test_the_engine_declines_where_versions_disagree(name):
    rules, words = DISPUTED[name]
    declined = Engine(parse_grammar(rules)).replay(passage_of(words)).declined
    assert isinstance(declined, VersionsDisagree)
    assert name in declined.feature


def test_no_rule_that_fires_in_the_tests_of_cg3_is_dead():
    folder = os.environ.get("PYTEST_GRAMMAR_CG3_TESTS")
    if not folder:
        pytest.skip("PYTEST_GRAMMAR_CG3_TESTS is not set")
    if not vislcg3.is_installed() or programs.version() < (1, 6):
        pytest.skip("these grammars need CG-3 1.6 on PATH")
    fired, dead = 0, []
    for path in sorted(Path(folder).rglob("T_*/grammar.cg3")):
        grammar, text = read_grammar(path), (path.parent / "input.txt").read_text(encoding="utf-8-sig")
        is_apertium = re.search(r"(?m)^\"<", text) is None
        trace = programs.trace(grammar, text, "cg-proc" if is_apertium else "vislcg3")
        decider = RuleDecider(grammar, engine="builtin")
        for rule in programs.rules_in(grammar, trace):
            fired += 1
            if decider.decide(rule).verdict == "dead":
                dead.append(f"{path.parent.name}:{rule.line}  {rule.text}")
            elif not unmodelled_options(grammar):
                try:
                    properties.assert_not_provable(decider.grammar_index, rule, len(text), rule.text)
                except AssertionError:
                    dead.append(f"{path.parent.name}:{rule.line}  {rule.text} (provable)")
    print(f"{fired} rules fired")
    assert fired > 200
    assert dead == []
