"""The search of an analyser's graph, against trying every word."""

import dataclasses
import itertools
import random
from collections import Counter, defaultdict

import pytest

from pytest_grammar.cg.lexicon.fst.transducer import fold, unmarked
from pytest_grammar.cg.lexicon.fst.word_search import WantedReading
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg.lexicon.random_analysers import TAGS, Analyser
from tests.cg.words import needs, program, write


def wanted_reading(choose):
    *tags, refused = choose.sample(TAGS, choose.randint(2, 3))
    groups = tuple(tuple({tag, choose.choice(TAGS)}) for tag in tags)
    return WantedReading(groups, (refused,), (), choose.random() < 0.4, choose.random() < 0.4)


def has(analyses, wanted):
    readings = (parse_reading(unmarked(each), True).levels() for each in analyses)
    return any(
        all(set(group) & set(part.tags) for group in wanted.tags) and not set(wanted.refused) & set(part.tags)
        for parts in readings
        for at, part in enumerate(parts)
        if not (wanted.is_first and at) and not (wanted.is_last and at < len(parts) - 1)
    )


@pytest.mark.parametrize("seed", range(8))
def test_no_form_is_found_just_when_no_word_has_the_readings(tmp_path, seed):
    analyser, choose, seen = Analyser(seed, "dix"), random.Random(seed), Counter()
    look_ups = load_lexicon(write(tmp_path / "a.dix", analyser.dix()), parse_grammar("")).look_ups()
    words = defaultdict(set)
    for form in ("1", *(form for form, _ in analyser.entries)):
        words[fold(form)].update(look_ups.analyses(form))
    for count in itertools.islice(itertools.cycle([1, 2]), 60):
        readings = [wanted_reading(choose) for _ in range(count)]
        fitting = {form for form, own in words.items() if all(has(own, each) for each in readings)}
        found = {"1" if form.isdecimal() else fold(form) for form in look_ups.forms_with(readings)}
        assert found <= fitting
        assert bool(found) == bool(fitting)
        seen[bool(found)] += 1
    assert len(seen) == 2


# The derivation loops, so the combinations of tags are endless.
CYCLIC = """LEXICON Root
dog%<n%>:dog Derived ; walk%<v%>:walk Derived ; walk%<adj%>:walker # ; of%<pr%>:of # ; Ofa%<np%>:Of # ;
LEXICON Derived
# ; %<der%>:er Derived ;
"""
RULES = {
    "REMOVE (adj) IF (0 (der)) ;": "live",
    "REMOVE (pr) IF (0 (np)) ;": "live",
    "REMOVE (n) IF (0 (adj)) ;": "no word has a reading with `n` and also a reading with `adj`",
    "SELECT (n pr) ;": "the lexicon has no reading with `n` and `pr`",
    'SELECT (n) IF (0 ("dog")) ;': "no word has a reading with `n` and also a reading without `n`",
}


@needs("hfst-lexc", "hfst-invert", "hfst-fst2txt")
def test_a_cyclic_analyser_decides_rules_that_need_two_readings_of_a_word(tmp_path):
    source = "Multichar_Symbols %<n%> %<v%> %<adj%> %<pr%> %<np%> %<der%>\n" + CYCLIC
    program("hfst-lexc", write(tmp_path / "a.lexc", source), "-o", tmp_path / "generator")
    program("hfst-invert", tmp_path / "generator", "-o", path := tmp_path / "a.hfst")
    grammar = parse_grammar("\n".join(RULES))
    whole = load_lexicon(path, grammar)
    sample = dataclasses.replace(whole, entries=whole.entries[:1])
    decisions = map(RuleDecider(grammar, lexicon=lambda: sample, engine="builtin").decide, grammar.rules)
    assert whole.complete == "tags"
    assert [each.reason or each.verdict for each in decisions] == list(RULES.values())
