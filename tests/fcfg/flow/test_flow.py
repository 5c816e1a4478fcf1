import json

import pytest

from pytest_grammar.cli.main import main
from pytest_grammar.fcfg.findings.from_flow import findings
from pytest_grammar.fcfg.flow.propagation import Flow
from pytest_grammar.fcfg.flow.usage import Usage
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.settings import FINDINGS
from tests.fcfg.conftest import FIGURE_1, suite_of
from tests.fcfg.random_grammars import STYLES, random_grammar

# The paper's letters for its nodes, as (production, position).
NODES = {
    "A": (1, 0), "B": (1, 1), "C": (1, 2), "D": (5, 0), "E": (4, 0), "F": (5, 1), "G": (5, 2),
    "H": (4, 1), "I": (2, 0), "J": (3, 0), "K": (11, 0), "L": (2, 1), "M": (2, 2), "N": (3, 1),
    "O": (6, 0), "P": (7, 0), "Q": (8, 0), "R": (9, 0), "S": (10, 0),
}  # fmt: skip
# The origins of NUM, PERS and VAL.
TABLE_1 = {
    "A": "//", "B": "OPQRS/IS/", "C": "K/K/", "D": "//", "E": "K/K/", "F": "//F", "G": "OPQRS/IS/",
    "H": "K/K/H", "I": "OPQR/I/", "J": "S/S/", "K": "K/K/K", "L": "OP//", "M": "QR//", "N": "S/S/",
    "O": "O//", "P": "P//", "Q": "Q//", "R": "R//", "S": "S/S/",
}  # fmt: skip


@pytest.fixture
def flow(capsys):
    def flow(path, *options, form="json"):
        assert main(["fcfg", "flow", str(path), f"--format={form}", *options]) == 0
        out = capsys.readouterr().out
        return json.loads(out) if form == "json" else out

    return flow


def rows(report, number, position):
    production = next(p for p in report["productions"] if p["number"] == number)
    return {row["feature"]: row for row in production["nodes"][position]["features"]}


def test_table_1(flow):
    report, letters = flow(FIGURE_1), {node: letter for letter, node in NODES.items()}

    def origins(node, feature):
        found = rows(report, *node).get(feature, {"origins": []})["origins"]
        return "".join(sorted(letters[origin["production"], origin["position"]] for origin in found))

    table = {name: "/".join(origins(node, f) for f in ("NUM", "PERS", "VAL")) for name, node in NODES.items()}
    assert table == TABLE_1
    assert rows(report, 1, 1)["PERS"]["values"] == ["1", "3"]
    assert report["summary"]["variables"] == {"none": 2, "one": 4, "several": 1}


def test_a_value_passes_only_if_every_occurrence_can_have_it(flow, write):
    text = "X[m=?n] -> A[n=?n] B[n=?n]\nA[n=sg] -> 'a'\nA[n=pl] -> 'b'\nB[n=sg] -> 'c'\n"
    row = rows(flow(write(text)), 1, 0)["m"]
    assert [(o["production"], o["feature"]) for o in row["origins"]] == [(2, "n"), (4, "n")]
    assert rows(flow(write(text + "B -> 'd'")), 1, 0)["m"]["values"] == ["pl", "sg"]


def test_values_flow_inside_structures_and_through_recursion(flow, write):
    report = flow(write("S -> A[g=?g]\nA[g=[in=?g]] -> A[g=?g] 'a'\nA[g=[n=sg]] -> 'b'"))
    assert rows(report, 1, 1)["g.in.n"]["values"] == ["sg"]


def test_a_shared_variable_keeps_two_nodes_apart(flow, write):
    report = flow(write("S -> A[x=a, y=b]\nA[x=?v, y=?v] -> 'a'\nA -> 'b'"))
    assert report["productions"][0]["nodes"][1]["givers"] == [3]


def test_one_production_with_where_its_values_go(flow):
    (production,) = flow(FIGURE_1, "--line=11")["productions"]
    assert {d["feature"]: d["targets"] for d in production["definitions"]} == {
        "NUM": [1, 4],
        "PERS": [1, 4],
        "VAL": [4],
    }
    assert production["affects"] == [1, 4]
    for name in ("11", f"g.fcfg::{production['id']}"):
        assert flow(FIGURE_1, f"--production={name}")["productions"] == [production]


def test_one_feature_and_a_limit(flow):
    assert [p["number"] for p in flow(FIGURE_1, "--feature=VAL")["productions"]] == [4, 5, 11]
    row = rows(flow(FIGURE_1, "--limit=2"), 1, 1)["NUM"]
    assert (len(row["origins"]), row["origin_count"]) == (2, 5)


def test_the_picture_has_the_papers_edges(flow):
    picture = flow(FIGURE_1, form="dot")
    edges = ["BA", "CA", "LI", "MI", "NJ", "HE", "FD", "GD", "IB", "JB", "IG", "JG", "EC", "DC", "KH"]
    edges += ["OL", "PL", "QM", "RM", "SN"]
    assert picture.count('" -> "') == len(edges)
    for tail, head in edges:
        assert '"{}.{}" -> "{}.{}"'.format(*NODES[tail], *NODES[head]) in picture


def test_words_stay_text_in_the_picture(flow, write):
    assert r"a\"];\\" in flow(write("S -> 'a\"];\\'"), form="dot")


@pytest.mark.parametrize(
    ("option", "message"),
    [("--line=12", "no production starts"), ("--production=99", "1 to 11"), ("--feature=PRES", "PERS")],
)
def test_bad_choices(capsys, option, message):
    assert main(["fcfg", "flow", str(FIGURE_1), option]) == 2
    assert message in capsys.readouterr().err


SOUND = """\
S -> NP[NUM=?n] VP[NUM=?n]
NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]
VP[NUM=?n] -> V[NUM=?n]
Det[NUM=sing] -> 'a'
Det[NUM=?any] -> 'the'
N[NUM=sing] -> 'dog'
N[NUM=plur] -> 'dogs'
V[NUM=sing] -> 'barks'
V[NUM=plur] -> 'bark'
"""
MISTAKES = [
    ("undefined-category", "VP[NUM=?n] -> V[NUM=?n] PP"),
    ("unbound-variable", "VP[NUM=?m] -> V[NUM=?n] 'up'"),
    ("unbound-variable", "VP[NUM=?n] -> V[NUM=?n, CASE=?c] N[CASE=?c]"),
    ("single-value", "NP[NUM=?n] -> Name[NUM=?n]\nName[NUM=sing] -> 'Kim'"),
    ("unread-value", "V[TENSE=past] -> 'barked'"),
    ("never-set", "VP[NUM=?n] -> V[NUM=?n, +aux] 'not'"),
    ("dropped-feature", "VP -> V NP"),
    ("similar-feature", "N[NMU=sing] -> 'cat'"),
    ("similar-feature", "N[num=sing] -> 'cat'"),
    ("similar-value", "N[NUM=sign] -> 'cat'"),
    ("similar-value", "N[NUM=plr] -> 'cats'"),
    ("duplicate-production", "N[NUM=sing] -> 'dog'"),
    ("odd-word", "N[NUM=sing] -> 'hot\u00a0dog'"),
    ("odd-word", "N[NUM=sing] -> 'cafe\u0301' | 'th\u00e9'"),
]


def found(path):
    return [(finding.name, finding.place.line) for finding in suite_of(path).overview().findings]


@pytest.mark.parametrize(("name", "line"), MISTAKES)
def test_findings(write, name, line):
    assert (name, 10) in found(write(SOUND + line))


def test_every_finding_is_tested():
    assert {name for name, _ in MISTAKES} == set(FINDINGS)


@pytest.mark.parametrize(
    "text",
    [
        SOUND,
        "S[SEM=<?v(?n)>] -> N[SEM=?n] V[SEM=?v]\nN[SEM=<kim>] -> 'Kim'\nV[SEM=<run>] -> 'runs'\n% start S",
        "S -> N VP/N\nVP/?x -> 'sees' N/?x\nN/N ->\nN -> 'Kim'",
        "S -> V[t=np_np] | V[t=val1]\nV[t=np_np] -> 'a'\nV[t=np_pp] -> 'b'\nV[t=val2] -> 'c'",
    ],
)
def test_no_finding_in_a_sound_grammar(write, text):
    assert found(write(text)) == []


@pytest.mark.parametrize("style", STYLES)
def test_findings_need_no_origins(write, style):
    found = []
    for seed in range(5):
        grammar = read_fcfg(write(random_grammar(seed, style)))
        flows = Flow(grammar), Flow(grammar, traces_origins=False)
        traced, quick = (findings(each, Usage(each)) for each in flows)
        assert traced == quick
        found += quick
    assert found
