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


def test_chat80_is_refused_where_nltk_refuses_it(shared):
    path = shared / "data" / "fcfg" / "chat80.fcfg"
    with pytest.raises(ValueError, match="line 19"):
        FeatureGrammar.fromstring(path.read_text())
    with pytest.raises(InputError, match="chat80.fcfg:19 .* logic expression"):
        suite_of(path)


def test_a_sample_of_alvey(shared):
    folder = shared / "data" / "fcfg"
    suite = suite_of(folder / "alvey.fcfg")
    witnesses = [suite.run(case).details["witness"] for case in suite.cases()[:3000:1000]]
    parser = FeatureChartParser(FeatureGrammar.fromstring((folder / "alvey.fcfg").read_text()))
    parser._max_time = None  # NLTK's limit is on the clock, and the machine may be busy
    assert any(witnesses)
    assert all(list(parser.parse(witness.split())) for witness in filter(None, witnesses))
    for sentence in read_sentences(folder / "alvey_sentences.txt")[:5]:
        assert count_of(suite.output(None, sentence.text)) == sentence.parses
