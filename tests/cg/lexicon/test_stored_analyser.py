"""The caches of an analyser and of its verdicts save work, and change no result."""

import os
import random

import pytest

from pytest_grammar.cg.lexicon import load, representatives
from pytest_grammar.cg.lexicon.analyse import analyse_text
from pytest_grammar.cg.lexicon.fst import ambiguity_classes, expansion
from pytest_grammar.cg.lexicon.fst.listing import Listing
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.lexicon.stored import division
from pytest_grammar.cg.solver import decide as solver
from pytest_grammar.cg.solver.words.asked import LogChecker
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg.words import write

TAGS = ("n", "v", "adj", "sg", "pl")
STEMS = ("ab", "ba", "kab", "bak", "kak", "aka", "Ab", "a")
MARKS = ("compound-only-L", "compound-R")


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(representatives, "SAMPLE_WALKS", 0)
    monkeypatch.setattr(representatives, "OPEN_SAMPLE_WALKS", 5)


def only_sampled(monkeypatch):
    monkeypatch.setattr(expansion, "MAX_ANALYSES", 1)
    monkeypatch.setattr(ambiguity_classes, "MAX_STEPS", 1)


def dictionary(words, more=""):
    def entry(form, lemma, *tags):
        return f"<e><p><l>{form}</l><r>{lemma}" + "".join(f'<s n="{tag}"/>' for tag in tags) + "</r></p></e>"

    names = "".join(f'<sdef n="{tag}"/>' for tag in (*TAGS, *MARKS))
    entries = "".join(entry(*word) for word in words) + more
    return (
        f'<dictionary><sdefs>{names}</sdefs><section id="a" type="standard">{entries}</section></dictionary>'
    )


def random_word(generator):
    stem, ending = generator.choice(STEMS), generator.choice(["", "", "a"])
    return stem + ending, stem, generator.choice(TAGS[:3]), generator.choice(TAGS[3:])


def random_rule(generator):
    stem = generator.choice(STEMS)
    names = [f'"{stem}"', f'"{stem}" n', f'"{stem}"i', f'"<{stem}>"']
    test = generator.choice([*TAGS[:3], *names, *names, f'"{stem[0]}.*"r', f'"<.*{stem[-1]}>"r'])
    context = f"({generator.choice(['0', 'NOT 0', '1', '-1C'])} ({test}))"
    return f"{generator.choice(['REMOVE', 'SELECT'])} ({generator.choice(TAGS)}) IF {context} ;"


def decisions(rules, path, cache=None):
    grammar = parse_grammar("\n".join(rules))
    lexicon = path and load_lexicon(path, grammar, cache)
    decider = RuleDecider(grammar, lexicon=lambda: lexicon, engine="builtin", cache_dir=cache)
    found = [decider.decide(rule) for rule in grammar.rules]
    decider.close()
    return lexicon, [
        (each.verdict, each.reason, each.witness and format_passage(each.witness)) for each in found
    ]


CAPITALS = '<e><re>[A-Z]+</re><p><l/><r><s n="adj"/></r></p></e>'


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 6))))
def test_warm_equals_cold_over_random_edits_and_damage(tmp_path, monkeypatch, seed):
    if seed % 3 == 1:
        only_sampled(monkeypatch)
    elif seed % 3 == 2:
        monkeypatch.setattr(expansion, "MAX_ANALYSES", 1)
    monkeypatch.setattr(division, "MIN_WORDS_OF_COMMON_LEMMA", 4)
    generator, cache = random.Random(seed), tmp_path / "cache"
    words, rules = [random_word(generator) for _ in range(12)], [random_rule(generator) for _ in range(4)]
    if seed % 6 == 3:
        words += [(*random_word(generator), mark) for mark in MARKS]
    for step in range(6):
        edited, make = (words, random_word) if step % 2 else (rules, random_rule)
        edited[generator.randrange(len(edited))] = make(generator)
        for file in generator.sample(sorted(cache.glob("*.json")), 3) if step > 3 else ():
            file.write_text(file.read_text().replace("a", "b", generator.randint(1, 50)))
        path = write(tmp_path / "x.dix", dictionary(words, CAPITALS if seed % 2 else ""))
        assert decisions(rules, path, cache) == decisions(rules, path)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 8))))
def test_a_few_entries_decide_as_all_the_words_do(tmp_path, seed):
    generator = random.Random(seed)
    words = [(*random_word(generator)[:3], "sg") for _ in range(14)]
    rules = ["BEFORE-SECTIONS"]
    for number in range(8):
        stems = [f'"{each}"{generator.choice(["", "i"])}' for each in generator.sample(STEMS, 6)]
        rules.append(f"LIST L{number} = {' '.join(stems[: generator.randint(1, 6)])} ;")
        test = generator.choice([f"0 L{number}", f"NOT 0 L{number}"])
        rules.append(
            f"ADD (x) ({generator.choice(TAGS[:3])}) IF ({test}) (0 ({generator.choice(TAGS[:3])})) ;"
        )
    path = write(tmp_path / "x.dix", dictionary(words))
    grammar = parse_grammar("\n".join(rules))
    engine = RuleDecider(grammar, engine="builtin").replayer
    text = " ".join(sorted({word[0] for word in words}))
    outcomes = engine.play(Passage((each,)) for each in analyse_text(text, path, False))
    fired = {number for outcome in outcomes for number in outcome.fired}
    verdicts = [each[0] for each in decisions(rules, path)[1]]
    assert fired and all(verdicts[number] == "live" for number in fired)


@pytest.mark.parametrize("seed", range(6))
def test_a_rule_that_is_dead_without_a_lexicon_is_dead_with_one(tmp_path, monkeypatch, seed):
    if seed % 2:
        only_sampled(monkeypatch)
    generator = random.Random(seed)
    path = write(tmp_path / "x.dix", dictionary([random_word(generator) for _ in range(4)]))
    rules = [random_rule(generator) for _ in range(3)]
    rules.append(f"REMOVE ({generator.choice(TAGS)}) IF (1 (adj)) ;")
    rules.append(rules[-1].replace(";", "(2 (n)) ;"))
    without, within = ([each[0] for each in decisions(rules, lexicon)[1]] for lexicon in (None, path))
    assert "dead" in without
    assert all(ours == "dead" for theirs, ours in zip(without, within, strict=True) if theirs == "dead")


WORDS = [("ab", "ab", "n", "sg"), ("ab", "ab", "v", "sg"), ("kak", "kak", "adj"), ("bakab", "bak", "adj")]


def test_an_edit_decides_again_only_the_rules_whose_words_change(tmp_path, monkeypatch):
    rules = ["REMOVE (v) IF (1 (adj)) ;", "REMOVE (n) IF (-1 (pl)) ;"]
    path, cache = write(tmp_path / "x.dix", dictionary(WORDS)), tmp_path / "cache"
    assert [each[0] for each in decisions(rules, path, cache)[1]] == ["live", "dead"]
    decided, decide = [], solver.decide
    monkeypatch.setattr(solver, "decide", lambda *given: decided.append(given[0].rule.line) or decide(*given))
    with monkeypatch.context() as patched:
        patched.delattr(load, "read_transducer")
        patched.delattr(LogChecker, "still_holds")
        rules.append('SELECT (n sg) IF (-1 ("bak")) ;')
        assert decisions(rules, path, cache)[1][2][0] == "live"
    assert decided == [3]
    write(path, dictionary([*WORDS, ("kakaka", "kaka", "n", "pl")]))
    assert decisions(rules, path, cache)[1][1][0] == "live"
    assert decided == [3, 2]


def test_a_new_word_has_only_its_own_chunk_listed(tmp_path, monkeypatch):
    rules = ["REMOVE (v) IF (1 (adj)) ;"]
    path, cache = write(tmp_path / "x.dix", dictionary(WORDS)), tmp_path / "cache"
    decisions(rules, path, cache)
    listed, words = [], Listing.words
    monkeypatch.setattr(Listing, "words", lambda self, chunk: listed.append(chunk) or words(self, chunk))
    monkeypatch.delattr(LogChecker, "still_holds")
    write(path, dictionary([*WORDS, ("Kaka", "kaka", "adj")]))
    assert "all 4 words" in decisions(rules, path, cache)[0].description
    assert listed == ["ka"]


def test_the_graph_gives_the_words_that_a_sample_lacks(tmp_path, monkeypatch):
    only_sampled(monkeypatch)
    monkeypatch.setattr(representatives, "MAX_EXAMPLES", 1)
    words = [*WORDS, ("k", "k", "n", "pl"), ("babab", "babab", "v", "pl")]
    rules = ["REMOVE (v) IF (1 (adj)) (-1 (v pl)) ;", 'REMOVE (n) IF (1 ("\\\\*.*"r)) ;']
    lexicon, found = decisions(rules, write(tmp_path / "x.dix", dictionary(words)))
    assert [entry.form for entry in lexicon.entries] == ['"<k>"']
    assert '"<babab>"' in found[0][2] and '"*' in found[1][2]
