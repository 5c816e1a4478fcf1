from pytest_grammar.fcfg.check.parse_diff import diff_parses


def test_lost_parses_come_before_gained_ones_and_repeats_stay():
    old = ["(S (A a))", "(S (B a))", "(S (C a))"]
    new = ["(S (B a))", "(S (D a))", "(S (D a))", "(S (E a))"]
    assert diff_parses(old, new) == [
        "- (S (A a))",
        "- (S (C a))",
        "+ (S (D a))",
        "+ (S (D a))",
        "+ (S (E a))",
    ]
    assert diff_parses(old, old[::-1]) == []
    assert diff_parses([], old[:1]) == ["+ (S (A a))"]
