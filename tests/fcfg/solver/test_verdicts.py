import pytest
from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChartParser

from pytest_grammar.fcfg.grammar.notation import split_words
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.settings import Budgets
from pytest_grammar.fcfg.solver.clauses import Program
from pytest_grammar.fcfg.solver.resolution import Resolver
from pytest_grammar.fcfg.solver.search import Search
from pytest_grammar.fcfg.unification.encoding import Encoding, conditions
from tests.fcfg.conftest import FIGURE_1, run, suite_of, verdicts
from tests.fcfg.random_grammars import STYLES, check, random_grammar


def nltk_parses(path, sentence):
    parser = FeatureChartParser(FeatureGrammar.fromstring(path.read_text()))
    return bool(list(parser.parse(split_words(sentence))))


def test_the_papers_dead_productions():
    results = run(FIGURE_1).values()
    assert [r.case.place.line for r in results if r.verdict == "dead"] == [3, 5, 7, 9, 10]
    assert {r.details["witness"] for r in results if r.verdict != "dead"} == {"o menino dormiu"}


# Each is a grammar, and its verdicts by their first letters.
GRAMMARS = {
    "booleans": ("S -> A[+x]\nA[+x] -> 'a'\nA[-x] -> 'b'\nA -> 'c'", "lldl"),
    "one is true": ("S -> A[x=1]\nA[+x] -> 'a'\nA[x='1'] -> 'b'", "lld"),
    "alternatives": ("S -> A | B\nA -> 'a' | C", "ldld"),
    "nested": ("S -> A[g=?a] B[g=?a]\nA[g=[n=sg]] -> 'a'\nB[g=[p=3]] -> 'b'\nB[g=[n=pl]] -> 'c'", "llld"),
    "atom or structure": ("S -> A[g=[]]\nA[g=x] -> 'a'\nA[g=[n=x]] -> 'b'", "ldl"),
    "one variable twice": ("S -> A[x=a, y=b]\nA[x=?v, y=?v] -> 'a'\nA[x=?v, y=?w] -> 'b'", "ldl"),
    "pairs of values": (
        "S -> A[x=?x, y=?y] B[x=?x, y=?y]\nA[x=a, y=b] -> 'a'\nA[x=b, y=a] -> 'a'\nB[x=a, y=a] -> 'b'",
        "dddd",
    ),
    "a missing slash is no slash": ("S -> A\nA -> 'a'\nA/B -> 'b'", "lld"),
    "gaps": ("S -> N V/N\nV/?x -> 'sees' N/?x\nN/N ->\nN/P ->\nN -> 'kim'", "llldl"),
    "lists": ("S -> A[x=[a, ?y]]\nA[x=[a, b]] -> 'a'\nA[x=[a, b, c]] -> 'b'\nA[x=[f=a]] -> 'c'", "lldd"),
    "tags": ("S -> A[x=[n=a], y=[n=b]]\nA[x=(1)[], y->(1)] -> 'a'\nA -> 'b'", "ldl"),
    "no base case": ("S -> 'a' | A\nA -> A 'b'", "ldd"),
    "the empty sentence": ("S -> A\nA ->", "ll"),
    "a word with a space": ("S -> 'New York' '\"'", "l"),
    "features on the start": ("% start S[+fin]\nS[+fin] -> 'a'\nS[-fin] -> 'b'", "ld"),
    "compared meanings": (
        "S -> A[s=<\\x.run(x)>]\nA[s=<\\y.run(y)>] -> 'a'\nA[s=<\\y.sit(y)>] -> 'b'",
        "lld",
    ),
    "compared tuples": (
        "S -> A[s=(a, b)]\nA[s=(?x + ?y)] -> B[s=?x] B[s=?y]\nB[s=a] -> 'a'\nB[s=b] -> 'b'\nB[s=c] -> 'c'",
        "lllld",
    ),
    "a counter": (
        "S -> A[n=[s=[s=[s=[s=[s=[s=z]]]]]]]\nA[n=[s=?n]] -> 'a' A[n=?n]\nA[n=z] -> 'z'\nA[n=y] -> 'y'",
        "llld",
    ),
    "endless growth": (
        "S -> A[n=?n] B[n=?n]\nA[n=[s=?n]] -> 'a' A[n=?n]\nA[n=z] -> 'z'\nB[n=y] -> 'y'",
        "dddd",
    ),
    "a variable left side": ("S -> N\n?c -> W[cat=?c]\nW[cat=N] -> 'a'\nW[cat=V] -> 'b'", "llld"),
    "NLTK matches no variable daughter": ("S -> N | ?c 'and' ?c\nN -> 'a'", "ldl"),
    # Ordinary unification fails on g=m and g=f, but NLTK's does not, and NLTK is the judge.
    "NLTK misses a clash": ("S -> X[a=[n=1], b=[g=m], c=[g=f]]\nX[a=?v, b=?v, c=?v] -> 'x'", "ll"),
    "NLTK sees a clash": ("S -> X[a=[g=m], b=[g=f]]\nX[a=?v, b=?v] -> 'x'", "dd"),
}


@pytest.mark.parametrize("name", GRAMMARS)
def test_verdicts(write, name):
    text, expected = GRAMMARS[name]
    path = write(text)
    results = run(path).values()
    assert "".join(result.verdict[0] for result in results) == expected
    assert all(nltk_parses(path, r.details["witness"]) for r in results if r.verdict == "live")


@pytest.mark.parametrize("style", STYLES)
def test_nltks_parser_agrees_on_random_grammars(write, style):
    found = []
    for seed in range(20):
        path = write(random_grammar(seed, style))
        found += check(path, suite_of(path, budgets=Budgets(generation=1_000, edges=300)))
    assert found.count("live") > 20 and found.count("dead") > 20
    assert found.count("unknown") < len(found) / 10


@pytest.mark.parametrize(
    ("text", "reason", "blame"),
    [
        ("S -> Noum\nNoun -> 'a'", "no rule gives the category Noum; did you mean `Noun`?", []),
        ("S -> V[a=x, val=tr]\nV[a=x, val=in] -> 'a'", "no rule gives V[val=tr]", [2]),
        (
            "S -> A[n=?n, c=?c] B[n=?n, c=?c]\nA[n=sg] -> 'a'\nB[n=pl] -> 'b'",
            "never unify: A[n=?n] with B[n=?n]",
            [2, 3],
        ),
        ("X -> 'x'\nS -> 'a'\n% start S", "from the start symbol S: no rule has X on its right side", []),
        ("X -> 'x'\n% start S", "no rule gives the category S", []),
        ("S -> A\nA -> B", "line 2 could give it, but no rule gives the category B", [2]),
        ("S -> A[s=<\\x.run(x)>]\nA[s=<\\x.sit(x)>] -> 'a'", "every category was generated", []),
    ],
)
def test_reasons(write, text, reason, blame):
    result = next(iter(run(write(text)).values()))
    assert reason in result.message
    assert [place.line for place in result.blame] == blame


def test_a_spent_budget_is_unknown():
    results = run(FIGURE_1, budgets=Budgets(search=1, generation=1)).values()
    assert {r.outcome for r in results if r.case.place.line not in (3, 5, 7, 9, 10)} == {"skipped"}
    assert "`budgets: search`" in next(iter(results)).message


@pytest.mark.parametrize("name", GRAMMARS)
def test_taking_phrases_before_contexts_refutes_the_same(write, name):
    grammar = read_fcfg(write(GRAMMARS[name][0]))
    program = Program(grammar, Encoding(grammar))
    for production in grammar.productions:
        query = program.encoding.encode(conditions(production))
        usual, other = (Search(Resolver(program, 3, first)).run(query, 10_000) for first in (False, True))
        assert (usual == "refuted") == (other == "refuted")


def test_a_result_does_not_depend_on_the_tests_before_it(write):
    for seed in range(10):
        path = write(random_grammar(seed, "nested"))
        suite = suite_of(path)
        assert {case.name: suite.run(case) for case in reversed(suite.cases())} == run(path)


def test_the_start_category_can_be_set(write):
    assert verdicts(write("S -> N\nN -> 'a'"), start="N") == ["dead", "live"]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("S[s=<?a(kim)>] -> A[s=?a]\nA[s=plain] -> 'a'", "non-expression"),
        ("S[s=<?a(?a)>] -> A[s=?a]\nA[s=<\\P.P(P)>] -> 'a'", "nested too deeply"),
        ("\n".join(f"A{n} -> A{n + 1} A{n + 1}" for n in range(40)) + "\nA40 -> 'a'", "too long"),
    ],
)
def test_what_nltk_cannot_do_is_unknown(write, text, why):
    suite = suite_of(write(text))
    result = suite.run(suite.cases()[0])
    assert result.verdict == "unknown" and why in result.message


def test_a_value_that_doubles_is_stopped(write):
    rules = [f"A{n}[s=(?s + ?s)] -> A{n + 1}[s=?s]" for n in range(60)]
    suite = suite_of(write("\n".join(["S -> A0", *rules, "A60[s=(a)] -> 'a'"])))
    assert "grows past the limit" in suite.run(suite.cases()[0]).message


def test_nltks_endless_loop_is_stopped(write):
    path = write(
        "S -> A[f=?x, g=[f=q, g=[f=?x, g=?y]], h=[f=[f=?x, g=q], g=[f=q, g=?x]]]\n"
        "A[f=(1)[f=[f->(1), g=q], g=[f=q, g->(1)]], g=[g=[]], h->(1)] -> 'a'"
    )
    assert "never returns" in run(path).popitem()[1].message
