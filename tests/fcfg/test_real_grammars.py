import pytest
from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChartParser
from nltk.sem.drt import DrtParser

from pytest_grammar.core.errors import InputError
from pytest_grammar.fcfg.grammar.notation import split_words
from pytest_grammar.fcfg.grammar.sentences import read_sentences
from pytest_grammar.fcfg.nltk_bridge.parsing import count_of
from tests.fcfg.conftest import suite_of

DEAD_LINES = {"basque3": [25, 26], "drt": [18]}


def parses_with_its_own_productions(grammar, suite, result):
    """NLTK's parses of a witness with only its derivation's productions; each is one in the whole grammar."""
    productions = dict(zip((case.name for case in suite.cases()), grammar.productions(), strict=True))
    used = [productions[name] for name in dict.fromkeys(result.details["derivation"])]
    parser = FeatureChartParser(FeatureGrammar(grammar.start(), used))
    parser._max_time = None  # NLTK's limit is on the clock, and the machine may be busy
    return list(parser.parse(split_words(result.details["witness"])))


@pytest.mark.parametrize(
    "name", ["basque3", "discourse", "drt", "feat0", "feat1", "german", "gluesemantics", "spanish1"]
)
def test_nltks_parser_confirms_every_witness(shared, name):
    path = shared / "data" / "fcfg" / f"{name}.fcfg"
    logic = DrtParser() if name == "drt" else None
    grammar = FeatureGrammar.fromstring(path.read_text(encoding="utf-8"), logic_parser=logic)
    suite = suite_of(path)
    results = [suite.run(case) for case in suite.cases()]
    assert len(results) == len(grammar.productions())
    assert [(r.case.place.line, r.verdict) for r in results if r.verdict != "live"] == [
        (line, "dead") for line in DEAD_LINES.get(name, [])
    ]
    for witness in {result.details["witness"] for result in results} - {None}:
        parses = list(FeatureChartParser(grammar).parse(split_words(witness)))
        assert 0 < len(parses) == count_of(suite.output(None, witness))
    assert parses_with_its_own_productions(grammar, suite, results[0])


def test_chat80_is_refused_where_nltk_refuses_it(shared):
    path = shared / "data" / "fcfg" / "chat80.fcfg"
    with pytest.raises(ValueError, match="line 19"):
        FeatureGrammar.fromstring(path.read_text())
    with pytest.raises(InputError, match="chat80.fcfg:19 .* logic expression"):
        suite_of(path)


def test_a_sample_of_alvey(shared):
    folder = shared / "data" / "fcfg"
    suite = suite_of(folder / "alvey.fcfg")
    live = [result for result in map(suite.run, suite.cases()[:3000:1000]) if result.verdict == "live"]
    grammar = FeatureGrammar.fromstring((folder / "alvey.fcfg").read_text())
    assert live
    assert all(parses_with_its_own_productions(grammar, suite, result) for result in live)
    for sentence in read_sentences(folder / "alvey_sentences.txt")[:5]:
        assert count_of(suite.output(None, sentence.text)) == sentence.parses
