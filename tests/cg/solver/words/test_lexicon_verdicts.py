"""What each kind of lexicon can prove, and what it must not."""

import dataclasses
import itertools
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.grammar.patterns import ByOpening, Pattern
from pytest_grammar.cg.lexicon.model import Entry, Lexicon
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.cg.verdicts.root_causes import RootCauses
from tests.cg.properties import outputs_of
from tests.cg.random_grammars import FAMILIES, Generator
from tests.cg.suites import Project


def entry(form, *readings, is_open=False):
    return Entry(f'"<{form}>"', tuple(Reading((f'"{form}"', *each.split())) for each in readings), is_open)


def lexicon_of(entries, complete="entries", **more):
    parts = [level for each in entries for reading in each.readings for level in reading.levels()]
    combinations = tuple(dict.fromkeys(part.tags[1:] for part in parts))
    tags = frozenset(tag for each in combinations for tag in each)
    return Lexicon(Path("words.dix"), complete, "", tags, combinations, tuple(entries), **more)


WORDS = lexicon_of(
    [
        entry("the", "det"),
        entry("walk", "n sg", "v p1", "v inf"),
        entry("fast", "adj", "adv"),
        entry("12", "num", is_open=True),
    ]
)
READINGS = dataclasses.replace(WORDS, complete="readings", entries=())
TAGS = dataclasses.replace(READINGS, complete="tags", combinations=())
CORPUS = dataclasses.replace(WORDS, complete="nothing")


def decide_last(rules, lexicon, **settings):
    grammar = parse_grammar("SECTION\n" + rules)
    return RuleDecider(grammar, Settings(**settings), lambda: lexicon, "builtin").decide(grammar.rules[-1])


@pytest.mark.parametrize(
    ("rule", "verdicts"),
    [
        ("SELECT (n) IF (-1 (det)) ;", ["live", "live", "live", "live"]),
        ("SELECT (n) IF (0 (adj)) ;", ["dead", "live", "live", "unknown"]),
        ("SELECT (v sg) ;", ["dead", "dead", "live", "unknown"]),
        ("SELECT (1p) ;", ["dead", "dead", "dead", "unknown"]),
    ],
)
def test_each_kind_proves_what_it_can(rule, verdicts):
    assert [decide_last(rule, each).verdict for each in (WORDS, READINGS, TAGS, CORPUS)] == verdicts


def test_a_witness_is_real_words_with_all_their_readings():
    witness = decide_last("SELECT (n) IF (-1 (det)) ;", WORDS).witness
    assert witness.cohorts == tuple(Cohort(each.form, each.readings) for each in WORDS.entries[:2])


def test_the_lexicon_is_named_as_the_reason():
    decision = decide_last("SELECT (v) IF (1 (1p)) ;", WORDS)
    assert (decision.by_lexicon, decision.reason) == (True, "no reading has the tag `1p`; did you mean `p1`?")
    by_form = decide_last('SELECT (v) IF (1 ("<fast>" n)) ;', WORDS)
    assert by_form.reason == 'no word `"<fast>"` has a reading with `n`'
    assert not decide_last("SELECT (v) IF (1 (n)) (NOT 1 (n)) ;", WORDS).by_lexicon


@pytest.mark.parametrize(
    ("rules", "settings"),
    [
        ('SELECT (n) IF (1 ("<zork>")) ;', {}),
        (r'SELECT (n) IF (1 ("\\*.*"r)) ;', {}),
        (r'SELECT (n) IF (1 ("\\*[A-Z].*"r)) ;', {}),
        ('SELECT (n) IF (0 ("<Walk>")) ;', {}),
        ('SELECT ("Walk" n) ;', {}),
        ("SELECT (n) IF (1 (@subj)) ;", {}),
        ("REMOVE (@subj) IF (0 (@obj)) ;", {}),
        ("SELECT (n) IF (1 (Sem/Hum)) ;", {"extra_tags": ("Sem/*",)}),
        ("SUBSTITUTE (inf) (imp) (v) ; SELECT (imp) ;", {}),
        ("REMOVE (v) IF (-1 (det)) ; SELECT (adj) IF (-1C (n)) ;", {}),
    ],
    ids=[
        "unknown word",
        "starred lemma",
        "unknown name",
        "capital",
        "capital lemma",
        "mapping",
        "two mappings",
        "earlier stage",
        "own tag",
        "careful",
    ],
)
def test_words_beyond_the_entries_keep_a_rule_live(rules, settings):
    assert decide_last(rules, WORDS, **settings).verdict == "live"


def test_agreement_is_found_among_words_that_mostly_agree_or_clash_in_full():
    cases = [f"c{number}" for number in range(12)]
    adjectives = [entry(f"a{case}", f"adj {case}", "adj c0") for case in cases[1:]]
    nouns = [entry(f"n{number}", f"n x{number}") for number in range(300)]
    words = lexicon_of([*adjectives, *nouns, entry("nouns", "n c7", "n x1"), entry("others", "n c7", "n c0")])
    rule = f"LIST Case = {' '.join(cases)} ; REMOVE $$Case IF (0C (adj)) (1C (n)) (NOT 1 $$Case) ;"
    assert decide_last(rule, words).verdict == "live"


def test_open_classes_and_compounds_prevent_a_proof():
    assert decide_last('SELECT (n) IF (1 ("1984" num)) ;', WORDS).verdict != "dead"
    rule = "SELECT (n) IF (0 (adj)) (0/1 (v)) ;"
    parts = tuple(reading for each in WORDS.entries for reading in each.readings)
    assert decide_last(rule, WORDS).verdict == "dead"
    assert (
        decide_last(rule, dataclasses.replace(WORDS, compound_heads=parts, compound_parts=parts)).verdict
        != "dead"
    )


@pytest.mark.parametrize("complete", ["entries", "readings"])
@pytest.mark.parametrize(
    ("rule", "is_dead"),
    [
        ('SELECT (n) IF (1 ("zork")) ;', True),
        ('SELECT (n) IF (1 ("fast" num)) ;', True),
        ('SELECT (n) IF (1 ("<fast>"i num)) ;', True),
        ('SELECT (n) IF (1 ("<FAST>" adv)) ;', False),
        ('SELECT (n) IF (1 ("1984" num)) ;', False),
        ('SELECT (n) IF (1 ("<1984>" num)) ;', False),
        ('SELECT (n) IF (1 ("*zork")) ;', False),
    ],
)
def test_an_open_class_does_not_hide_what_is_known_of_a_named_word(complete, rule, is_dead):
    combinations = {'"zork"': (), '"*zork"': (), '"fast"': [("adj",), ("adv",)], '"1984"': [("num",)]}
    lexicon = dataclasses.replace(
        WORDS,
        complete=complete,
        listed_forms=frozenset(['"<fast>"']),
        lemma_combinations={lemma: frozenset(each) for lemma, each in combinations.items()},
    )
    assert (decide_last(rule, lexicon).verdict == "dead") == is_dead
    assert decide_last(rule, lexicon, extra_tags=("num", '"*"')).verdict != "dead"


@pytest.mark.parametrize("family", ["plain", "exact", "rewriting"])
@settings(max_examples=5)
@given(seed=st.integers(0, 10**6))
def test_no_rule_that_fires_on_real_words_is_dead(family, seed):
    generator = Generator(seed, FAMILIES[family])
    grammar = parse_grammar(generator.grammar())
    cohorts = [generator.cohort() for _ in range(5)]
    lexicon = lexicon_of([Entry(each.form, each.readings) for each in cohorts])
    verdicts = RuleDecider(grammar, lexicon=lambda: lexicon, engine="builtin")
    sentences = (Passage(tuple(generator.random.choices(cohorts, k=length % 5 + 1))) for length in range(150))
    fired = {
        firing.rule
        for _, _, firings in outputs_of(verdicts.grammar_index.engine, sentences)
        for firing in firings
    }
    assert [rule for rule in grammar.rules if rule in fired and verdicts.decide(rule).verdict == "dead"] == []


@pytest.mark.parametrize("source", [r'^"a.*"$', 'b"$', r'^"aba\B.*"$', '^"...(?!$).*"$', r'^"(a)..\1"$'])
def test_selecting_words_by_a_pattern_equals_matching_each(source):
    words = [
        f'"{"".join(letters)}"' for size in range(6) for letters in itertools.product("aB ", repeat=size)
    ]
    pattern = Pattern(source, ignore_case=True)
    assert sorted(pattern.select(ByOpening(words))) == sorted(filter(pattern.matches, words)) != []


@pytest.mark.parametrize(("known", "extra", "warned"), [(1, [], True), (6, [], False), (1, ["t*"], False)])
def test_a_lexicon_of_another_tagset_is_pointed_out(tmp_path, known, extra, warned):
    rules = "".join(f"REMOVE (t{at}) IF (1 (t{at + 1})) ;\n" for at in range(11))
    project = Project(tmp_path, rules, f"{{lexicon: words.tags, extra_tags: {extra}}}")
    project.write("words.tags", " ".join(f"t{at}" for at in range(known)))
    project.run()
    warnings = [note for note in project.overview.notes if "wrong lexicon" in note]
    assert [note.startswith("words.tags lacks 11 of the 12 tags") for note in warnings] == [True] * warned


def test_rules_that_miss_one_tag_share_a_root_cause_whatever_their_hints():
    grammar = parse_grammar("SELECT (v 1p) ; SELECT (n 1p) ; SELECT (n zz) ;")
    decider, causes = RuleDecider(grammar, lexicon=lambda: WORDS), RootCauses(grammar, WORDS, ())
    decisions = {rule: decider.decide(rule) for rule in grammar.rules}
    decider.close()
    assert len({decision.reason for decision in decisions.values()}) == 3
    verb, noun, other = (causes.of(rule, decision) for rule, decision in decisions.items())
    assert verb == noun != other


@pytest.mark.parametrize(
    ("form", "verdict"), [('"<fast>"', "dead"), ('"<Fast>"', "live"), ('"<fast>"i', "live")]
)
def test_a_form_in_small_letters_lacks_the_readings_of_its_capitals(form, verdict):
    words = lexicon_of(
        [entry("fast", "adj"), entry("Fast", "adj", "np")], listed_forms=frozenset(['"<fast>"'])
    )
    assert decide_last(f"SELECT (adj) IF (0 ({form})) ;", words).verdict == verdict


@pytest.mark.parametrize(("lemma", "is_dead"), [("zork", True), ("*walk", False)])
def test_a_rule_that_stars_lemmas_gives_no_other_lemma(lemma, is_dead):
    rules = rf'SUBSTITUTE (".*"r) ("\\*$1"v) TARGET ("<(.*)>"r) ; SELECT (n) IF (0 ("{lemma}")) ;'
    assert (decide_last(rules, WORDS).verdict == "dead") == is_dead


@pytest.mark.parametrize("lexicon", [None, WORDS])
@pytest.mark.parametrize("text", ['"<walk>"', '"walk"'])
def test_a_text_and_the_pattern_that_spells_it_can_both_match(lexicon, text):
    assert decide_last(f"SELECT (n) IF (0 (n {text} {text}r)) ;", lexicon).verdict == "live"
