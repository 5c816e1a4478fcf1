"""No rule that fires after the real lt-proc or hfst-proc is dead, and a dead one is told why."""

import itertools

import pytest

from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.lexicon.any_case import AnyCase
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg.lexicon.random_analysers import KINDS, check
from tests.cg.words import dictionary, needs, pair, program, tags, write

LTTOOLBOX = needs("lt-comp", "lt-proc", "lt-print", "cg-comp", "cg-proc")
HFST = needs("hfst-lexc", "hfst-txt2fst", "hfst-proc", "cg-comp", "cg-proc")


def decide(source, path):
    grammar = parse_grammar(source)
    lexicon = load_lexicon(path, grammar)
    return RuleDecider(grammar, lexicon=lambda: lexicon, engine="builtin").decide(grammar.rules[-1])


def fires(source, stream, folder):
    program("cg-comp", write(folder / "g.rlx", f'DELIMITERS = "<.>" ;\n{source}'), folder / "g.bin")
    return ":r>" in program("cg-proc", "-t", folder / "g.bin", input=stream)


def dix(folder, *entries):
    return write(folder / "a.dix", dictionary("".join(f"<e>{pair(*each)}</e>" for each in entries)))


def from_lexc(folder, symbols, *entries):
    text = f"Multichar_Symbols {symbols}\nLEXICON Root\n" + "".join(f"{each} # ;\n" for each in entries)
    source = write(folder / "a.lexc", text.replace("<", "%<").replace(">", "%>"))
    program("hfst-lexc", "-q", source, "-o", folder / "a.hfst")
    return folder / "a.hfst"


@LTTOOLBOX
@HFST
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [0, 2])
def test_no_rule_that_fires_is_dead(tmp_path, kind, seed):
    wrong, counts = check(seed, kind, tmp_path)
    assert wrong == []
    assert counts[True, "live"] > 5


@LTTOOLBOX
@pytest.mark.parametrize(
    ("forms", "text", "context", "verdict"),
    [
        (["middle<b/>class"] * 2, "Middle Class", r'("<[A-Z][a-z]+\\s[A-Z][a-z]+>"r)', "live"),
        (["mcdonald"] * 2, "McDonald", '("<[A-Z][a-z][A-Z][^A-Z]+>"r)', "unknown"),
        (["iş"] * 2, "İş", '("<İ.*>"r)', "unknown"),
        (["İii", "iİi"], "İİi", "(adj)", "unknown"),
    ],
)
def test_any_mixture_of_cases(tmp_path, forms, text, context, verdict):
    path = dix(tmp_path, (forms[0], "a", "n"), (forms[1], "a", "adj"))
    program("lt-comp", "lr", path, tmp_path / "a.bin")
    rule = f"SECTION\nSELECT:r (n) IF (0 {context}) ;\n"
    assert fires(rule, program("lt-proc", "-w", tmp_path / "a.bin", input=text + "\n"), tmp_path)
    assert decide(rule, path).verdict in (verdict, "live")


def test_a_pattern_that_fits_no_case_is_still_dead(tmp_path):
    path = dix(tmp_path, ("walk", "walk", "n"), ("walk", "walk", "v"))
    assert decide('SELECT (n) IF (0 ("<[A-V][a-z]+>"r)) ;', path).verdict == "dead"


@pytest.mark.parametrize(
    "source",
    [
        "^[^a-z]b",
        r"^\p{Lu}\P{Lu}$",
        "^(?!a)[aB]+$",
        "^(?>[ab]*)B",
        "^a*+A",
        r"^(.)\1$",
        "^[[a-z]--[a]]A$",
        "^İ",
        "^[^a-zA-Z]b",
    ],
)
def test_a_pattern_may_match_whatever_it_matches_in_some_case(source):
    pattern = Pattern(source, ignore_case=False)
    spellings = ["".join(each) for size in (1, 2, 3) for each in itertools.product("aAbBİ", repeat=size)]
    matched = [each.replace("İ", "i").lower() for each in spellings if pattern.matches(each)]
    any_case = AnyCase(pattern)
    assert matched and all(any_case.matches(each) and any_case.may_start_with(each[:1]) for each in matched)


def test_a_tag_after_a_backslash_is_known(tmp_path):
    assert decide("ADD (x) (sent) (0 (adj)) ;", dix(tmp_path, (".", "\\", "adj"))).verdict == "live"


@HFST
def test_one_symbol_may_hold_two_tags(tmp_path):
    path = from_lexc(tmp_path, "<n> <sg> <v><imp>", "walk<n><sg>:walk", "walk<v><imp>:walk")
    assert decide("SELECT (v imp) IF (-1 (>>>)) ;", path).verdict == "live"


@HFST
@pytest.mark.parametrize("name", ["a.hfst", "a.lexc"])
def test_one_symbol_may_hold_two_plus_tags(tmp_path, name):
    from_lexc(tmp_path, "+N +V+Imp", "walk+N:walk", "walk+V+Imp:walk")
    assert decide("SELECT (V Imp) ;", tmp_path / name).verdict == "live"


@HFST
def test_a_tag_that_was_not_declared(tmp_path):
    decision = decide("SELECT (pl) ;", from_lexc(tmp_path, "<n> <v>", "a<n><pl>:a", "a<v>:a"))
    assert decision.verdict == "dead" and "declare it in Multichar_Symbols" in decision.reason
    assert decide("SELECT (Pl) ;", from_lexc(tmp_path, "+N +V", "a+N+Pl:a", "a+V:a")).verdict != "dead"


@LTTOOLBOX
def test_a_path_that_ends_in_no_word_is_no_cut(tmp_path):
    arcs = "0 1 e e,1 2 @0@ <n>,1 2 @0@ <v>,1 3 a a,2,".replace(" ", "\t").replace(",", "\n")
    program("lt-comp", "lr", write(tmp_path / "a.att", arcs), path := tmp_path / "a.automorf.bin")
    decision = decide("SELECT (nn) ;", path)
    assert decision.verdict == "dead" and "no reading has the tag `nn`" in decision.reason


@pytest.mark.parametrize(
    ("order", "tested", "is_reachable"),
    [("LTR", "det", True), ("RTL", '"of" pr', True), ("LTR", "det n", False)],
)
def test_a_sub_reading_is_pointed_out_if_the_rule_can_reach_it(tmp_path, order, tested, is_reachable):
    path = dix(tmp_path, ("ofthe", f"of{tags('pr')}<j/>the", "det"), ("run", "run", "n"), ("run", "run", "v"))
    rule = f"SUBREADINGS = {order} ;\nREMOVE (v) IF (-1{{}} ({tested})) ;"
    decision = decide(rule.format(""), path)
    assert decision.verdict == "dead" and "did you mean" not in decision.reason
    assert ('only as a sub-reading, as in `"<ofthe>"`; reach it with `/1`' in decision.reason) == is_reachable
    assert (decide(rule.format("/1"), path).verdict == "live") == is_reachable


def test_only_a_tag_that_goes_with_the_others_is_suggested(tmp_path):
    path = write(tmp_path / "a.readings", "<n><pl>\n<v><inf>\n")
    assert "did you mean `pl`" in decide("SELECT (n lp) ;", path).reason
    assert "did you mean" not in decide("SELECT (v lp) ;", path).reason
