"""The caches of an analyser and of its verdicts save work, and change no result."""

import random

import pytest

from pytest_grammar.cg.lexicon import load, representatives
from pytest_grammar.cg.lexicon.fst import ambiguity_classes, expansion
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.solver import decide as solver
from pytest_grammar.cg.streams.cg_format import format_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg.words import write

TAGS = ("n", "v", "adj", "sg", "pl")
STEMS = ("ab", "ba", "kab", "bak", "kak", "aka")


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(representatives, "SAMPLE_WALKS", 0)
    monkeypatch.setattr(representatives, "OPEN_SAMPLE_WALKS", 5)


def only_sampled(monkeypatch):
    monkeypatch.setattr(expansion, "MAX_ANALYSES", 1)
    monkeypatch.setattr(ambiguity_classes, "MAX_STEPS", 1)


def dictionary(words):
    def entry(form, lemma, *tags):
        return f"<e><p><l>{form}</l><r>{lemma}" + "".join(f'<s n="{tag}"/>' for tag in tags) + "</r></p></e>"

    names = "".join(f'<sdef n="{tag}"/>' for tag in TAGS)
    entries = "".join(entry(*word) for word in words)
    return (
        f'<dictionary><sdefs>{names}</sdefs><section id="a" type="standard">{entries}</section></dictionary>'
    )


def random_word(generator):
    stem, ending = generator.choice(STEMS), generator.choice(["", "", "a"])
    return stem + ending, stem, generator.choice(TAGS[:3]), generator.choice(TAGS[3:])


def random_rule(generator):
    stem = generator.choice(STEMS)
    test = generator.choice([*TAGS, f'"{stem}"', f'"{stem}" n', f'"<{stem}>"', f'"{stem[0]}.*"r'])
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


@pytest.mark.parametrize("seed", range(4))
def test_warm_equals_cold_over_random_edits_and_damage(tmp_path, monkeypatch, seed):
    if seed % 2:
        only_sampled(monkeypatch)
    generator, cache = random.Random(seed), tmp_path / "cache"
    words, rules = [random_word(generator) for _ in range(9)], [random_rule(generator) for _ in range(3)]
    for step in range(6):
        edited, make = (words, random_word) if step % 2 else (rules, random_rule)
        edited[generator.randrange(len(edited))] = make(generator)
        if step > 3:
            file = generator.choice(sorted(cache.glob("[alw]*.json")))
            file.write_text(file.read_text().replace("a", "b", generator.randint(1, 50)))
        path = write(tmp_path / "x.dix", dictionary(words))
        assert decisions(rules, path, cache) == decisions(rules, path)


@pytest.mark.parametrize("seed", range(6))
def test_a_rule_that_is_dead_without_a_lexicon_is_dead_with_one(tmp_path, monkeypatch, seed):
    if seed % 2:
        only_sampled(monkeypatch)
    generator = random.Random(seed)
    path = write(tmp_path / "x.dix", dictionary([random_word(generator) for _ in range(4)]))
    rules = [random_rule(generator) for _ in range(3)]
    rules.append(generator.choice(rules).replace(";", "(2 (n)) ;"))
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
        rules.append('SELECT (n) IF (-1 ("bak")) ;')
        assert decisions(rules, path, cache)[1][2][0] == "live"
    assert decided == [3]
    write(path, dictionary([*WORDS, ("kakaka", "kaka", "n", "pl")]))
    assert decisions(rules, path, cache)[1][1][0] == "live"
    assert decided == [3, 2]


def test_the_graph_gives_the_words_that_a_sample_lacks(tmp_path, monkeypatch):
    only_sampled(monkeypatch)
    monkeypatch.setattr(representatives, "MAX_EXAMPLES", 1)
    words = [*WORDS, ("k", "k", "n", "pl"), ("babab", "babab", "v", "pl")]
    rules = ["REMOVE (v) IF (1 (adj)) (-1 (v pl)) ;", 'REMOVE (n) IF (1 ("\\\\*.*"r)) ;']
    lexicon, found = decisions(rules, write(tmp_path / "x.dix", dictionary(words)))
    assert [entry.form for entry in lexicon.entries] == ['"<k>"']
    assert '"<babab>"' in found[0][2] and '"*' in found[1][2]
