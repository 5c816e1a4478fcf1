from pytest_grammar.cg.grammar.notation import STORED, RulePrinter, unfolded
from pytest_grammar.cg.syntax.parser import parse_grammar

GRAMMAR = """
LIST Many = n m l k j i h g f e d c b a ;
SET Deep = Many - (x) ;
SET Deeper = Deep + (y) ;
REMOVE SUB:1 Many IF (NEGATE *-1C/2 (p) + (q) + (r) + (s) BARRIER (t) LINK NOT 1 (u)) ;
SUBSTITUTE (old) (new) (v) IF (0 Deeper - (z)) ;
"""


def test_the_stored_style_sorts_and_cuts_sets():
    printer = RulePrinter(STORED)
    assert [printer.one_line(rule) for rule in parse_grammar(GRAMMAR).rules] == [
        "REMOVE SUB:1 a|b|c|… IF (NEGATE *-1C/2 p + q + r … BARRIER t LINK NOT 1 u)",
        "SUBSTITUTE (old) (new) TARGET v IF (0 [[…] + y] - z)",
    ]


def test_the_full_style_says_how_much_it_leaves_out():
    head, context = unfolded(parse_grammar(GRAMMAR).rules[0])
    assert head.endswith("(d) OR (c) OR ... 2 more")
    assert context == "  IF (NEGATE *-1C/2 (p) + (q) + (r) + (s) BARRIER (t) LINK NOT 1 (u))"
