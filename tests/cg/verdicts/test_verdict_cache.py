import itertools
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.solver import decide, queries
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.verdicts.messages import dead_message
from tests.cg.random_grammars import FAMILIES, HEADER, Generator
from tests.cg.words import needs

GRAMMAR = "SECTION\nREMOVE (a) IF (1 (n)) ;\nSELECT (x) IF (1 (y)) ;\nREMOVE (a) IF (1 (n)) (-1 (d)) ;\n"


def decisions(text, folder=None, engine="builtin"):
    grammar = parse_grammar(text)
    verdicts = RuleDecider(grammar, engine=engine, cache_dir=folder)
    found = [verdicts.decide(rule) for rule in grammar.rules]
    verdicts.close()
    return [
        (each.verdict, each.witness, [rule.line for rule in each.blame], each.bound, each.movable)
        for each in found
    ]


@pytest.fixture
def worked_out(monkeypatch):
    """The lines of the rules that reach the solver."""
    lines = []
    real = decide.decide

    def counting(asked, *rest):
        lines.append(asked.rule.line)
        return real(asked, *rest)

    monkeypatch.setattr(decide, "decide", counting)
    return lines


def test_comments_and_moved_lines_need_no_solver(tmp_path, worked_out):
    decisions(GRAMMAR, tmp_path)
    assert decisions("# new\n\n" + GRAMMAR, tmp_path)[2][2] == [4]
    assert worked_out == [2, 3, 4]


def test_an_edit_costs_only_the_rules_it_touches(tmp_path, worked_out):
    decisions(GRAMMAR, tmp_path)
    worked_out.clear()
    decisions(GRAMMAR.replace("(1 (y))", "(2 (y))"), tmp_path)
    assert worked_out == [3]


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:40], lambda data: data.replace(b'"dead"', b'"live"'), lambda data: b"[1, 2]"],
)
def test_a_damaged_cache_changes_nothing(tmp_path, damage):
    fresh = decisions(GRAMMAR, tmp_path)
    (file,) = tmp_path.iterdir()
    assert damage(file.read_bytes()) != file.read_bytes()
    file.write_bytes(damage(file.read_bytes()))
    assert decisions(GRAMMAR, tmp_path) == fresh


def test_a_rule_moved_below_a_broader_one_dies(tmp_path):
    rules = ["REMOVE (a) IF (1 (n)) ;\n", "REMOVE (a) ;\n", "SELECT (z) ;\n"]
    decisions("".join(rules), tmp_path)
    assert decisions("".join(rules[1:] + rules[:1]), tmp_path)[2][0] == "dead"


@pytest.mark.parametrize("family", ["crowded", "rewriting", "everything"])
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6))
def test_a_stale_cache_changes_nothing(tmp_path_factory, family, seed):
    generator = Generator(seed, FAMILIES[family])
    lines = generator.grammar().removeprefix(HEADER).splitlines(keepends=True)
    folder = tmp_path_factory.mktemp("cache")
    decisions(HEADER + "".join(lines), folder)
    moved = lines.pop(generator.random.randrange(len(lines)))
    lines.insert(generator.random.randrange(len(lines) + 1), generator.pick(moved, "", "REMOVE (a) ;\n"))
    text = HEADER + "".join(lines)
    assert decisions(text, folder) == decisions(text)


def check_logged_helpers(seed):
    """Whether the helpers stayed the same. The quick check must say what asking again does."""
    generator = Generator(seed, replace(FAMILIES["rewriting"], max_rules=20, sections=False))
    lines = generator.grammar().removeprefix(HEADER).splitlines(keepends=True)
    old = parse_grammar(HEADER + "".join(lines))
    lines[generator.random.randrange(1, len(lines))] = generator.pick("", "REMOVE (e) ;\nSELECT (f) ;\n")
    new = parse_grammar(HEADER + "".join(lines))
    changed = [rule for rule in new.rules if rule.id not in old.by_id]
    first, second = (queries.GrammarIndex(each) for each in (old, new))
    for blocker, rule in itertools.combinations(old.rules, 2):
        asked = queries.RuleQueries(first, rule)
        helpers = [each.id for each in asked.helpers([blocker])]
        if all(each.id in new.by_id and "~" not in each.id for each in asked.mentioned):
            again = queries.RuleQueries(second, new.by_id[rule.id])
            is_same = helpers == [each.id for each in again.helpers([new.by_id[blocker.id]])]
            assert queries.answers_still_hold(again, asked.log, changed, len(changed) + 1) == is_same
            yield is_same


def test_logged_helpers_hold_just_when_asking_again_gives_the_same(monkeypatch):
    for name, value in (("HELPER_DISTANCE", 3), ("MAX_HELPERS", 4), ("MAX_FEEDERS", 1)):
        monkeypatch.setattr(queries, name, value)
    assert {each for seed in range(30) for each in check_logged_helpers(seed)} == {True, False}


@needs("vislcg3")
def test_an_answer_of_vislcg3_is_asked_for_again_after_an_edit(tmp_path, worked_out):
    rule = 'REPLACE ("z" b) (a) IF (0 (*) - (a)) ;\n'  # which the built-in engine declines
    decisions(f"REMOVE (x) ;\n{rule}", tmp_path, "vislcg3")
    for other, again in (("REMOVE (y) ;", [1]), ("REMOVE (a) ;", [1, 2])):
        worked_out.clear()
        found = decisions(f"{other}\n{rule}", tmp_path, "vislcg3")
        assert worked_out == again
        assert found == decisions(f"{other}\n{rule}", engine="vislcg3")


def test_a_lexicon_is_known_again_under_any_hash_seed(pytester, monkeypatch):
    tags = ("n", "v", "adj", "adv", "pr")
    symbols = "".join(f'<sdef n="{tag}"/>' for tag in tags)
    entries = "".join(f'<e><p><l>w{tag}</l><r>w<s n="{tag}"/></r></p></e>' for tag in tags)
    section = f'<section id="main" type="standard">{entries}</section>'
    pytester.makefile(
        ".dix",
        g=f"<dictionary><sdefs>{symbols}</sdefs>{section}</dictionary>",
    )
    pytester.makefile(".rlx", g='ADD (x) ("w") ;')
    stored = []
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        assert pytester.runpytest_subprocess("g.rlx", "--grammar-lexicon=g.dix").ret == 0
        stored.append(sorted(pytester.path.rglob("verdicts-*.json")))
    assert stored[0] == stored[1] != []


@pytest.mark.parametrize(("context", "is_hinted"), [("(1 (sem))", True), ("(1 (n v))", False)])
def test_only_a_missing_tag_brings_the_hint_and_the_cache_keeps_it(tmp_path, worked_out, context, is_hinted):
    grammar = parse_grammar(f"SELECT (n) IF {context} ;")
    (tmp_path / "g.readings").write_text("<n>\n<v>\n", encoding="utf-8")
    lexicon = load_lexicon(tmp_path / "g.readings", grammar)
    for _ in range(2):
        decider = RuleDecider(grammar, lexicon=lambda: lexicon, engine="builtin", cache_dir=tmp_path)
        decision = decider.decide(grammar.rules[0])
        decider.close()
        assert decision.by_lexicon
        assert ("`extra_tags`" in dead_message(grammar, grammar.rules[0], decision)) == is_hinted
    assert len(worked_out) == 1
