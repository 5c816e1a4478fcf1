"""Patterns mean what they do in vislcg3, or else nothing is concluded from them."""

import random
import re
import subprocess

import pytest

from pytest_grammar.cg.engine.matching import UnsureMatch, text_matches
from pytest_grammar.cg.grammar.patterns import Pattern
from pytest_grammar.cg.grammar.tags import TagKind, parse_tag
from pytest_grammar.cg.solver.encoding.matchers import likely_text
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import InputError
from tests.cg.grammar.random_patterns import LETTERS, random_pattern, random_text
from tests.cg.words import needs, program, write

START = 'DELIMITERS = "<.>" ;\nSECTION\n'


def as_tag(expression, suffix):
    return '"<' + re.sub(r'([\\"#;()\s])', r"\\\1", expression) + f'>"{suffix}'


def is_read(source):
    try:
        parse_grammar(f"{START}ADD (x) ({source}) ;")
    except InputError:
        return False
    return True


def random_tags(rng, count):
    return [as_tag(f"(?:{random_pattern(rng)})", rng.choice(("r", "ri"))) for _ in range(count)]


def compare_with_vislcg3(folder, seed, count):
    """The number of matches that both find, and the pairs of a tag and a wordform on which they differ."""
    rng = random.Random(seed)
    sources = [*random_tags(rng, count), *(as_tag(random_text(rng), "i") for _ in range(count // 10))]
    tags = [tag for tag in map(parse_tag, filter(is_read, sources)) if tag.kind is not TagKind.UNMODELLED]
    texts = [*LETTERS, *(random_text(rng) for _ in range(40))]
    forms = [f'"<{text}>"' for text in texts if "\xa0" not in text]  # CG-3 reads it as a space
    rules = "".join(f"{tag.source} ADD (m{at}) (w) ;\n" for at, tag in enumerate(tags))
    grammar = write(folder / "g.cg3", f"DELIMITERS = never ;\nBEFORE-SECTIONS\n{rules}")
    output = program("vislcg3", "-g", str(grammar), input="".join(f'{form}\n\t"w" w\n' for form in forms))
    readings = [set(line.split()) for line in output.split("\n") if line.startswith("\t")]
    agreed, differing = 0, []
    for form, added in zip(forms, readings, strict=True):
        for at, tag in enumerate(tags):
            if tag.pattern and not tag.pattern.is_sure(form):
                continue
            if text_matches(tag, form) != (f"m{at}" in added):
                differing.append((tag.source, form))
            else:
                agreed += f"m{at}" in added
    return agreed, differing


@needs("vislcg3")
def test_random_patterns_match_as_in_vislcg3(tmp_path):
    agreed, differing = compare_with_vislcg3(tmp_path, seed=1, count=500)
    assert differing == []
    assert agreed > 500


@needs("vislcg3")
def test_what_is_refused_is_refused_by_vislcg3(tmp_path):
    refused = [source for source in random_tags(random.Random(2), 60) if not is_read(source)]
    assert len(refused) > 10
    for source in refused:
        grammar = write(tmp_path / "g.cg3", f"{START}ADD (x) ({source}) ;")
        done = subprocess.run(["vislcg3", "-g", grammar], input=b"", capture_output=True, timeout=60)
        assert b"uregex_open" in done.stderr, source


def second_verdict(first, second):
    grammar = parse_grammar(f"{START}REMOVE (n) IF (-1 ({first})) ;\nREMOVE (n) IF (-1 ({second})) ;")
    return RuleDecider(grammar, engine="builtin").decide(grammar.rules[1]).verdict


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ('"<[[:punct:]]>"r', '"<+>"', "live"),
        ('"<[[:punct:]]>"r', '"<!>"', "dead"),
        ('"<[[:digit:]]>"r', '"<٣>"', "dead"),
        ('"<[[a-z]-[aeiou]]>"r', '"<a>"', "live"),
        ('"<[ß]>"ri', '"<ss>"', "live"),
        ('"<ß.>"ri', '"<SSa>"', "dead"),
        ('"<[a-z]>"ri', '"<İ>"', "live"),
    ],
)
def test_a_pattern_shadows_what_it_matches_in_icu(first, second, verdict):
    assert second_verdict(first, second) == verdict


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (r'"<\\p{Emoji}>"r', '"<1>"'),
        (r'"<\\p{L}\\p{Lo}>"r', '"<a\u0295>"'),  # a small letter until Unicode 17
        (r'"<\\p{Lu}>"r', '"<\ua7c0>"'),  # new in Unicode 14
        ('"a|b|c"r', "vblex"),
    ],
)
def test_no_death_rests_on_an_unsure_match(first, second):
    assert second_verdict(first, second) != "dead"


@pytest.mark.parametrize("source", ['"((a{99}){99}){99}"r', r'"\\p{Age=6.0}"r', r'"\\p{javaLowerCase}"r'])
def test_an_inexact_pattern_is_read_and_declined(source):
    assert is_read(source)
    with pytest.raises(UnsureMatch):
        text_matches(parse_tag(source), '"a"')


def test_a_new_character_is_in_doubt_only_where_its_properties_count():
    melting_face = "\U0001fae0"
    assert Pattern(r"\p{Lu}.", ignore_case=True).is_sure(melting_face)
    assert not Pattern(r"\p{So}", ignore_case=False).is_sure(melting_face)


def test_matching_in_any_case():
    pattern = Pattern(r"^\p{Lu}[^A-Z]x$", ignore_case=False)
    assert pattern.may_match_in_any_case("aBX")
    assert not pattern.may_match_in_any_case("1bx")


def test_a_text_is_guessed_for_an_inexact_pattern():
    assert re.fullmatch('"<[\u0370-\u03ff]>"', likely_text(parse_tag(r'"<\\p{InGreek}+>"r')))
