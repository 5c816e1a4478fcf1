"""Our own linearisation against the runtime's, and the limits that keep either from running away."""

import sys

import pgf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.core.errors import ProgramError
from pytest_grammar.gf.generate.analysis import Analysis
from pytest_grammar.gf.generate.planner import plan
from pytest_grammar.gf.linearise.runtime import MAX_VARIANTS
from pytest_grammar.gf.linearise.tokens import LINREF, linearise_variants
from pytest_grammar.gf.pgf.model import Mark
from pytest_grammar.gf.pgf.reader import read_grammar
from pytest_grammar.gf.pgf.trees import MAX_DEPTH
from pytest_grammar.gf.settings import Settings
from tests.gf import naive
from tests.gf.edits import COMPILED
from tests.gf.made_up import Builder, random_grammar


def assert_agreement(analysis, concrete, trees):
    compared = 0
    for tree in trees:
        derivations = analysis.language.derive(tree)
        expression = pgf.readExpr(analysis.forest.show(tree))
        if tree not in analysis.language.truncated:
            compared += 1
            assert list(linearise_variants(analysis.language, derivations, LINREF)) == sorted(
                {*concrete.linearizeAll(expression)}
            )
        if len(derivations) == 1:
            table = list(concrete.tabularLinearize(expression).values())
            for field, text in enumerate(table[: table.index(None) + 1] if None in table else table):
                assert linearise_variants(analysis.language, derivations, field) == (
                    () if text is None else (text,)
                )
    assert compared


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_spelling_agrees_with_the_runtime_on_random_grammars(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("random") / "Made.pgf"
    path.write_bytes(random_grammar(seed))
    analysis, runtime = Analysis(read_grammar(path), "MadeUp", Settings()), pgf.readPGF(str(path))
    texts = [
        text for size in range(1, 6) for text in naive.all_trees(analysis.grammar.abstract, "S", size)[:30]
    ]
    assert_agreement(analysis, runtime.languages["MadeUp"], map(analysis.forest.parse, texts))


def assert_agreement_on_planned_trees(path, every=1):
    grammar, runtime = read_grammar(path), pgf.readPGF(str(path))
    for name, concrete in grammar.languages.items():
        analysis = Analysis(grammar, name, Settings())
        planned = plan(analysis, {}, concrete.productions_of).probes.values()
        trees = [probe.tree for probes in planned for probe in probes if probe.field is None]
        assert_agreement(analysis, runtime.languages[name], trees[::every])


def test_spelling_agrees_with_the_runtime_on_our_grammar():
    assert_agreement_on_planned_trees(COMPILED / "Zoo.pgf")


@pytest.mark.parametrize("name", ["LangChi", "NL4", "Nat"])
def test_spelling_agrees_with_the_runtime_on_real_grammars(shared, name):
    assert_agreement_on_planned_trees(shared / "data/gf" / f"{name}.pgf", every=3)


def output(project, builder, tree):
    suite = project.use(builder.encode()).open()
    return suite.output(suite.cases()[0], tree)


def nested(function, depth, leaf="leaf"):
    return f"{function} (" * depth + leaf + ")" * depth


def chain(*variants):
    builder = Builder()
    (s,) = builder.category("S")
    builder.rule("leaf", s, [], ["x"])
    for sequence in variants:
        builder.rule("f", s, [s], sequence)
    return builder


def test_variants_that_multiply_are_capped(project):
    texts = output(project, chain(["a", (0, 0)], ["b", (0, 0)]), nested("f", 60))
    assert len(set(texts)) == MAX_VARIANTS and list(texts) == sorted(texts)


def test_a_sentence_that_doubles_at_each_level_is_refused(project):
    builder = chain([(0, 0), (0, 0)])
    assert output(project, builder, nested("f", 3)) == ("x x x x x x x x",)
    assert output(project, builder, nested("f", 60)) is None


def test_a_tree_is_refused_past_the_depth_limit(project):
    assert output(project, chain([(0, 0)]), nested("f", MAX_DEPTH - 1)) == ("x",)
    assert output(project, chain([(0, 0)]), nested("f", MAX_DEPTH)) is None


def test_a_tree_that_the_runtime_would_search_for_ever_is_answered(project):
    builder = Builder()
    numbers = builder.category("S", versions=4)
    builder.rule("leaf", numbers[3], [], ["x"])
    builder.rule("other", numbers[0], [], ["y"])
    for result in numbers[:2]:
        for argument in numbers[:2]:
            builder.rule("f", result, [argument], [(0, 0)])
    assert output(project, builder, nested("f", 60)) == ()


def test_a_category_chain_longer_than_the_depth_limit_is_tested_as_far_as_it_goes(project):
    builder = Builder()
    numbers = [builder.category("S" if n == 0 else f"C{n}")[0] for n in range(MAX_DEPTH + 20)]
    builder.rule("leaf", numbers[-1], [], ["x"])
    for above, below in zip(numbers, numbers[1:], strict=False):
        builder.rule(f"f{above}", above, [below], ["a", (0, 0)])
        builder.rule(f"w{above}", above, [], ["b"])
    project.use(builder.encode()).approve()
    run = project.check()
    assert {result.outcome for result in run.results.values()} == {"passed"}
    assert project.golden("MadeUp")["functions"]["leaf"]["tables"]["leaf"]["s F0"] == "x"


def test_categories_that_each_double_the_next_are_tested_as_far_as_the_limit(project):
    builder = Builder()
    numbers = [builder.category("S" if n == 0 else f"C{n}", 2)[0] for n in range(19)]
    builder.rule("leaf", numbers[-1], [], ["x"], [])
    for above, below in zip(numbers, numbers[1:], strict=False):
        builder.rule(f"f{above}", above, [below], [(0, 0)], [(0, 1), (0, 1)])
    project.use(builder.encode()).approve()
    assert not project.check().failed and set(project.sentences("MadeUp").values()) == {"x"}


@pytest.mark.parametrize("name", ["a'b", "a b", "a\\b", "1st", "_", "?", "é", '"'])
def test_names_that_need_quotes(project, name):
    builder = Builder()
    (s,), (n,) = builder.category("S"), builder.category("N")
    builder.rule(name, n, [], ["word"])
    builder.rule(name + "2", s, [n], ["a", (0, 0)])
    project.use(builder.encode()).approve()
    assert not project.check().failed and set(project.sentences("MadeUp").values()) == {"a word"}


def test_words_before_a_nonexist_do_not_leak_into_the_next_row(project):
    builder = Builder()
    builder.rule("w", builder.category("S", 2)[0], [], ["lost", Mark.NON_EXIST], ["kept"])
    assert output(project, builder, "w ! s F1") == ("kept",)


def test_capitalising_an_empty_word_does_not_reach_the_runtime(project):
    assert output(project, chain([Mark.CAPIT, "", (0, 0)]), "f leaf") == (" x",)


def test_without_pgf_the_message_says_what_to_install(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "pgf", None)
    with pytest.raises(ProgramError, match=r"pip install 'pgf.*\n.*Python 3\.15"):
        project.use("Zoo").check()
