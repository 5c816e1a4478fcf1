import re

import pgf
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.gf.pgf.model import Mark, Pre
from pytest_grammar.gf.pgf.reader import read_grammar
from tests.gf import naive
from tests.gf.made_up import Builder, random_grammar
from tests.gf.project import Project


def listed(texts):
    return [texts] if isinstance(texts, str) else texts


@pytest.mark.parametrize("language", ["ZooEng", "ZooSpa"])
def test_sentences_show_all_that_any_small_tree_shows(zoo, language):
    grammar = read_grammar(zoo.path)
    concrete = grammar.languages[language]
    every = [tree for size in range(1, 13) for tree in naive.all_trees(grammar.abstract, "Utt", size)]
    expected = naive.shown(concrete, every)
    assert naive.shown(concrete, zoo.sentences(language)) == expected
    counts = zoo.check().overview.details["coverage"][language]
    assert counts["covered"] == counts["reachable"] == len(expected)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_random_grammars_are_covered_in_full(tmp_path_factory, seed):
    marks = tuple(mark for mark in Mark if mark is not Mark.NON_EXIST)
    project = Project(tmp_path_factory.mktemp("random")).use(random_grammar(seed, marks))
    project.approve()
    concrete = read_grammar(project.path).languages["MadeUp"]
    assert naive.shown(concrete, project.sentences("MadeUp")) == naive.reachable(concrete, "S")


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_one_approval_is_enough_for_a_random_grammar(tmp_path_factory, seed):
    project = Project(tmp_path_factory.mktemp("random")).use(random_grammar(seed))
    project.approve()
    assert not project.check().failed
    assert project.approve() == []


@pytest.mark.parametrize(
    ("name", "start"), [("MiniLangEng", "Utt"), ("MiniLangEst", "Utt"), ("Flight", "Utterance")]
)
def test_real_grammars_are_covered_in_full(shared, project, name, start):
    project.use(shared / "data/gf" / f"{name}.pgf").approve()
    coverage = project.check().overview.details["coverage"]
    for language, concrete in read_grammar(project.path).languages.items():
        expected = naive.reachable(concrete, start)
        assert naive.shown(concrete, project.sentences(language)) == expected
        assert coverage[language]["covered"] == coverage[language]["reachable"] == len(expected)


def test_coverage_counts_only_what_is_stored(project):
    project.use("Zoo").approve(only={"she_NP[ZooEng]"})
    concrete = read_grammar(project.path).languages["ZooEng"]
    counts = project.check().overview.details["coverage"]["ZooEng"]
    assert counts["covered"] == len(naive.shown(concrete, project.sentences("ZooEng"))) < counts["reachable"]


def test_what_no_sentence_shows_is_in_a_table(zoo):
    functions = zoo.golden("ZooEng")["functions"]
    assert functions["owl_N"]["tables"]["owl_N"] == {"genitive": "owls'", "note": ""}
    assert functions["scissors_N"]["tables"]["scissors_N"]["s Sg"] == []
    assert functions["MkMotto"]["tables"]["MkMotto cat_N"]["linref"] == "cat and cats"


def test_every_function_has_something_of_its_own(zoo):
    for name, entry in zoo.golden("ZooEng")["functions"].items():
        own = entry["tables" if name == "MkMotto" else "sentences"]
        assert own and all(name in tree for tree in own)


def test_a_field_beside_nonexist_is_shown_in_another_context(project):
    builder = Builder()
    (s,), (n,), (x,) = builder.category("S"), builder.category("N", 2), builder.category("X")
    builder.rule("Both", s, [n], [(0, 0), (0, 1)])
    builder.rule("Use", s, [x], [(0, 0)])
    builder.rule("Second", x, [n], ["only", (0, 1)])
    builder.rule("whole", n, [], ["a"], ["b"])
    builder.rule("defective", n, [], [Mark.NON_EXIST], ["d"])
    project.use(builder.encode()).approve()
    assert project.sentences("MadeUp")["Use (Second defective)"] == "only d"


def test_several_arguments_tell_apart_what_no_single_one_does(project):
    builder = Builder()
    (s,), (pronoun,) = builder.category("S"), builder.category("Pron", 3)
    builder.rule("All", s, [pronoun], [(0, 0), (0, 1), (0, 2)])
    builder.rule("Object", s, [pronoun], ["see", (0, 1)])
    builder.rule("she", pronoun, [], ["she"], ["her"], ["her"])
    builder.rule("you", pronoun, [], ["you"], ["you"], ["your"])
    builder.rule("it", pronoun, [], ["it"], ["it"], ["its"])
    project.use(builder.encode()).approve()
    own = set(project.golden("MadeUp")["functions"]["Object"]["sentences"])
    assert own in ({"Object she", "Object you"}, {"Object she", "Object it"})


def test_every_branch_of_pre_shows(zoo):
    entry = zoo.golden("ZooEng")["functions"]["a_Det"]
    assert {text.split()[0] for text in entry["sentences"].values()} >= {"A", "An"}
    assert entry["tables"]["a_Det"]['s before "x"'] == "one"


def test_a_branch_of_pre_is_taken_before_a_phrase_that_is_no_sample(project):
    builder = Builder()
    (s,), (np,), (cn,), (n,) = map(builder.category, ("S", "NP", "CN", "N"))
    builder.rule("And", s, [np, np], [(0, 0), Pre(("y",), ((("e",), ("i",)),)), (1, 0)])
    builder.rule("all", np, [], ["todo"])
    builder.rule("Mass", np, [cn], [(0, 0)])
    builder.rule("bottle", cn, [], ["botella"])
    builder.rule("UseN", cn, [n], [(0, 0)])
    builder.rule("church", n, [], ["iglesia"])
    project.use(builder.encode()).approve()
    assert "todo e iglesia" in project.sentences("MadeUp").values()


def test_fields_that_differ_only_where_no_sentence_shows_them_are_told_apart_in_a_table(project):
    builder = Builder()
    (s,), (verb, auxiliary) = builder.category("S"), builder.category("V", 2, 2)
    phrases = builder.category("VP", 1, 2)
    builder.rule("Use", phrases[0], [verb], [(0, 0)])
    builder.productions.append(builder.productions[-1]._replace(category=phrases[1], arguments=(auxiliary,)))
    builder.rule("Do", s, [phrases[0]], ["do", (0, 0)])
    builder.rule("wait", verb, [], ["wait"], ["wait"])
    builder.rule("be", auxiliary, [], ["be"], ["are"])
    project.use(builder.encode()).approve()
    assert project.golden("MadeUp")["functions"]["Use"]["tables"]["Use be"]["s F0"] == "be"


def test_variants_marks_literals_and_quoted_names(zoo):
    english = [listed(texts) for texts in zoo.sentences("ZooEng").values()]
    assert ["A gray cat sleeps.", "A grey cat sleeps."] in english
    assert ["SHE sleeps!"] in english
    assert ["foo in row 7 is 2.500000 wide"] in english
    assert ["A neko sleeps."] in english
    assert ["usted duerme", "ustedes duermen"] in zoo.sentences("ZooSpa").values()


def test_no_word_has_two_roles(zoo):
    for tree in zoo.sentences("ZooEng"):
        words = re.findall(r"\w+_(?:NP|N|A)\b", tree)
        assert len(words) == len(set(words)), tree


def test_higher_order_and_dependent_trees_are_what_the_runtime_accepts(project):
    project.use("Logic").approve()
    sentences = project.sentences("LogicEng")
    assert sentences[r"Claim (All (\x -> Even x))"] == "for all x , x is even"
    assert sentences[r"Claim (SomeSet (\y -> Empty y))"] == "for some set y , y is empty"
    assert {tree for tree in sentences if tree.startswith("Do ")} <= {
        "Do Fan Spin (The Fan)",
        "Do Lamp Dim (The Lamp)",
    }
    assert "Undo {Lamp} Dim" in sentences
    runtime = pgf.readPGF(str(project.path))
    for tree, text in sentences.items():
        assert runtime.languages["LogicEng"].linearize(runtime.inferExpr(pgf.readExpr(tree))[0]) == text
    run = project.check()
    assert not run.failed and "no start category" in run.overview.notes[0]


def test_proofs_are_found_or_left_open(shared, project):
    project.use(shared / "data/gf/Nat.pgf").approve()
    spans = [pgf.readExpr(tree).unpack()[1] for tree in project.sentences("NatC")]
    assert len(spans) >= 121
    for low, high, proof in (map(str, span) for span in spans):
        assert ("?" not in proof) == (low.count("Succ") < high.count("Succ"))


def test_another_start_category_and_functions_kept_out(project):
    project.settings = {"start_category": "S", "keep_out_of_contexts": ("Intr",), "languages": ("Eng",)}
    project.use("Zoo").approve()
    functions = project.golden("ZooEng")["functions"]
    for name, entry in functions.items():
        assert all(tree.startswith("Pred ") for tree in entry.get("sentences", ()))
        assert name == "Intr" or not any("Intr" in tree for tree in entry.get("sentences", ()))
    assert functions["sleep_V"]["tables"]["sleep_V"]["s Now Sg"] == "sleeps"
    assert project.golden("ZooSpa") == {}
