"""What each kind of lexicon gives, and that none claims to be more complete than it is."""

import itertools
import re
import sys
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pytest_grammar.cg.grammar.tags import parse_tag
from pytest_grammar.cg.lexicon import load, pattern_group, representatives
from pytest_grammar.cg.lexicon.analyse import analyse_text
from pytest_grammar.cg.lexicon.any_case import AnyCase
from pytest_grammar.cg.lexicon.fst import ambiguity_classes, att, expansion, graph_facts
from pytest_grammar.cg.lexicon.load import likely_lexicon, load_lexicon
from pytest_grammar.cg.lexicon.pattern_group import FORM, LEMMA, PatternGroup, Texts
from pytest_grammar.cg.lexicon.stored import division
from pytest_grammar.cg.streams.apertium_format import parse_reading
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import InputError, ProgramError
from tests.cg.words import DICTIONARY, TEXT, dictionary, needs, pair, program, write

ALL_TAGS = "LIST All = n v adj pr det num ord acr sg pl cmp gen sent ;\n"
WITHOUT_COMPOUNDS = DICTIONARY.replace('<s n="compound-only-L"/>', '<s n="gen"/>')
LEXC = """Multichar_Symbols
%<n%> %<sg%> %<pl%> ! %<old%>
%{e%} @P.N.PL@ @R.N.PL@ @D.N@
LEXICON Root
cat N ; dog N ; @P.N.PL@trouser N ;
LEXICON N
@D.N@%<n%>%<sg%>:@D.N@ # ; %<n%>%<pl%>:s # ;
"""
GIELLA = """Multichar_Symbols +N +Sg +Cmp +Sem/Hum +%<mv%> !!= +Old
LEXICON Root
cat N ; dog N ;
LEXICON N
+N+Sem/Hum+%<mv%>+Sg:0 # ; +N+Cmp%#:0 Root ;
"""


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr(representatives, "SAMPLE_WALKS", 200)
    monkeypatch.setattr(representatives, "OPEN_SAMPLE_WALKS", 50)


@pytest.fixture
def lexicon(tmp_path):
    return lambda name, text, grammar=ALL_TAGS: load_lexicon(
        write(tmp_path / name, text), parse_grammar(grammar)
    )


def kind_of(readings):
    return frozenset(tuple(level.tags[1:] for level in reading.levels()) for reading in readings)


def forms(found):
    return {entry.form[2:-2] for entry in found.all_entries()}


def hfst(folder, text):
    program("hfst-lexc", "-q", write(folder / "x.lexc", text), "-o", folder / "x.hfst")
    return folder / "x.hfst"


@needs("lt-comp", "lt-proc", "lt-print")
@pytest.mark.parametrize("name", ["x.dix", "x.automorf.bin"])
def test_entries_are_real_words_and_cover_all_others(tmp_path, name):
    binary = tmp_path / "x.automorf.bin"
    program("lt-comp", "lr", write(tmp_path / "x.dix", DICTIONARY), binary)
    found = load_lexicon(tmp_path / name, parse_grammar(ALL_TAGS + "REMOVE SUB:1 (cmp) ;"))
    assert found.complete == "entries"
    assert found.tags == set(ALL_TAGS.split()[3:-1])
    real = {word.form: set(word.readings) for word in analyse_text(" ; ".join(forms(found)), binary, False)}
    assert {entry.form: set(entry.readings) for entry in found.all_entries()} == real
    kinds = {kind_of(entry.readings) for entry in found.all_entries()}
    for word in analyse_text(f"{TEXT} {TEXT.upper()} {TEXT.title()}", binary, False):
        levels = {level.tags[1:] for reading in word.readings for level in reading.levels()}
        assert levels <= {(), *found.combinations}
        assert levels == {()} or any(kind_of(word.readings) <= kind for kind in kinds), word


def test_overlaps_are_entries_of_their_own(lexicon):
    kinds = {kind_of(entry.readings): entry for entry in lexicon("x.dix", DICTIONARY).entries}
    assert kinds[frozenset({(("num",),), (("ord",),)})].form in ('"<1>"', '"<01>"')
    assert kinds[frozenset({(("n", "sg"),), (("acr",),)})].form == '"<MIX>"'
    assert kinds[frozenset({(("v",),), (("adj",),)})].form in ('"<Polish>"', '"<POLISH>"')
    assert kinds[frozenset({(("num",),)})].is_open


def test_compound_marks_are_hidden_and_their_readings_listed(lexicon):
    found = lexicon("x.dix", DICTIONARY)
    assert [reading.tags[1:] for reading in found.compound_heads] == [("n", "pl")]
    assert [reading.tags[1:] for reading in found.compound_parts] == [("n", "cmp")]


@pytest.mark.parametrize(
    "tag",
    ['"boat"', '"Boat"', '"<BOATS>"', '"<boats>"i', '"b.*"r', '"<B.*S>"r', '".*at"ri', r'/oat"\ n\ pl/l'],
)
def test_a_word_that_the_grammar_tells_apart_is_kept(lexicon, tag):
    assert "boats" not in forms(lexicon("x.dix", DICTIONARY))
    assert "boats" in forms(lexicon("x.dix", DICTIONARY, f"{ALL_TAGS} LIST X = {tag} ;"))


def test_a_grammar_that_compares_lemmas_gets_several(lexicon):
    grammar = ALL_TAGS + 'LIST Same = ".*"r ;\nREMOVE $$Same IF (1 $$Same) ;'
    assert {"boats", "cafés"} <= forms(lexicon("x.dix", DICTIONARY, grammar))


def test_membership_of_lemmas_and_forms(lexicon):
    grammar = 'LIST X = "Boat" "take# out" "de" "123" "ship" "<BOATS>" "<houseboats>" "<77>" "<ships>" ;'
    found = lexicon("x.dix", DICTIONARY, grammar)
    assert found.lemma_combinations == {
        '"boat"': {("n", "sg"), ("n", "pl"), ("n", "cmp")},
        '"de"': {("pr",)},
        '"123"': {("num",)},
        '"ship"': set(),
    }
    assert found.listed_forms == {'"<boats>"', '"<77>"', '"<ships>"'}
    assert found.forms_known == {'"<BOATS>"', '"<houseboats>"', '"<77>"'}
    assert {"123", "77"} <= forms(found)


@pytest.mark.parametrize("analyses", [5, 1000])
def test_a_named_form_has_its_readings_in_every_case(lexicon, monkeypatch, analyses):
    monkeypatch.setattr(expansion, "MAX_ANALYSES", analyses)
    found = lexicon("x.dix", DICTIONARY, ALL_TAGS + 'LIST X = "<mix>"ri "<21>" "<Straße>" ;')
    assert found.listed_forms == {'"<mix>"', '"<21>"'}
    closed = {entry.form: kind_of(entry.readings) for entry in found.all_entries() if not entry.is_open}
    assert closed['"<MIX>"'] == {(("n", "sg"),), (("acr",),)}
    assert closed['"<21>"'] == {(("num",),), (("ord",),)}


@pytest.mark.parametrize("analyses", [5, 1000])
def test_a_named_lemma_has_only_the_ambiguity_of_its_own_words(lexicon, monkeypatch, analyses):
    monkeypatch.setattr(expansion, "MAX_ANALYSES", analyses)
    rules = [f'SELECT (n) IF (0 ("{lemma}")) (0 (v)) ;' for lemma in ("boat", "house")]
    rules += [f'SELECT (ord) IF (0 ("{lemma}" num)) ;' for lemma in ("12", "21")]
    text = ALL_TAGS + "\n".join([*rules, 'LIST Clitic = "el" ;'])
    found = lexicon("x.dix", WITHOUT_COMPOUNDS, text)
    assert found.listed_lemmas == {'"boat"', '"house"', '"12"', '"21"'}
    verdicts = RuleDecider(grammar := parse_grammar(text), lexicon=lambda: found, engine="builtin")
    assert [verdicts.decide(rule).verdict for rule in grammar.rules] == ["dead", "live", "dead", "live"]


@needs("lt-comp", "lt-proc")
@pytest.mark.parametrize("analyses", [5, 1000])
@pytest.mark.parametrize("words", [DICTIONARY, WITHOUT_COMPOUNDS], ids=["compounds", "none"])
def test_no_ambiguity_that_lt_proc_prints_is_ruled_out(tmp_path, monkeypatch, words, analyses):
    monkeypatch.setattr(expansion, "MAX_ANALYSES", analyses)
    binary = tmp_path / "x.automorf.bin"
    program("lt-comp", "lr", write(tmp_path / "x.dix", words), binary)
    text = " ".join(case(TEXT.replace("a/b", "")) for case in (str, str.upper, str.title))
    pairs = {
        (form, one, other)
        for options in ([], ["-w"], ["-w", "-e"])
        for form, rest in re.findall(r"\^(.*?)/(.*?)\$", program("lt-proc", *options, binary, input=text))
        for one, other in itertools.permutations(rest.split("/"), 2)
    }
    assert len(pairs) > 20
    rules = []
    for form, *readings in sorted(pairs):
        one, other = (" ".join(parse_reading(each, False).tags) for each in readings)
        rules += (f"ADD (x) ({one}) IF (0 ({other})) {test} ;" for test in ("", f'(0 ("<{form}>"))'))
    grammar = parse_grammar("\n".join(dict.fromkeys(rules)))
    found = load_lexicon(tmp_path / "x.dix", grammar)
    verdicts = RuleDecider(grammar, lexicon=lambda: found, engine="builtin")
    assert [rule.text for rule in grammar.rules if verdicts.decide(rule).verdict == "dead"] == []


def test_a_lemma_with_a_dotless_i_is_found_under_its_capital(lexicon):
    found = lexicon("x.dix", dictionary(f"<e>{pair('ılık', 'ılık', 'adj')}</e>"), 'LIST X = "Ilık" ;')
    assert found.lemma_combinations == {'"ilık"': {("adj",)}}


def test_too_many_words_and_classes_still_give_exact_combinations(lexicon, monkeypatch):
    whole = lexicon("x.dix", DICTIONARY)
    monkeypatch.setattr(expansion, "MAX_ANALYSES", 5)
    monkeypatch.setattr(ambiguity_classes, "MAX_STEPS", 5)
    found = lexicon("x.dix", DICTIONARY, ALL_TAGS + 'LIST X = "untie" ;')
    assert (found.complete, found.combinations) == ("readings", whole.combinations)
    assert "a sample of words" in found.description and "too many to list" in found.description
    assert "unties" in forms(found)


@pytest.mark.parametrize(("mark", "complete"), [("compound-only-L", "readings"), ("gen", "entries")])
def test_too_many_words_still_give_every_ambiguity_class(lexicon, monkeypatch, mark, complete):
    text = DICTIONARY.replace('<s n="compound-only-L"/>', f'<s n="{mark}"/>')
    classes = {kind_of(entry.readings) for entry in lexicon("x.dix", text).entries}
    monkeypatch.setattr(expansion, "MAX_ANALYSES", 5)
    monkeypatch.setattr(representatives, "SAMPLE_WALKS", 0)
    found = lexicon("x.dix", text)
    assert found.complete == complete
    assert {kind_of(entry.readings) for entry in found.all_entries()} <= classes
    stand_ins = {kind_of(entry.readings) for entry in found.all_entries() if entry.is_open}
    assert all(any(each <= other for other in stand_ins) for each in classes)


def test_exponentially_many_words_are_not_expanded(lexicon):
    letter = '<pardef n="ab"><e><i>a</i></e><e><i>b</i></e></pardef>'
    text = dictionary("<e>" + '<par n="ab"/>' * 200 + pair("", "", "n") + "</e>", letter)
    found = lexicon("x.dix", text)
    assert (found.complete, found.combinations) == ("entries", (("n",), ("sent",)))


@needs("hfst-lexc", "hfst-fst2txt", "hfst-invert")
def test_hfst_in_either_direction_with_flags(tmp_path):
    generator, analyser = hfst(tmp_path, LEXC), tmp_path / "analyser.hfst"
    program("hfst-invert", generator, "-o", analyser)
    for path in (generator, analyser):
        found = load_lexicon(path, parse_grammar(ALL_TAGS + 'LIST X = "trouser" ;'))
        assert (found.complete, found.combinations) == ("readings", (("n", "pl"), ("n", "sg")))
        assert {form for form in forms(found) if "trouser" in form} == {"trousers"}
    assert [word.readings[0].tags[0] for word in analyse_text("Cats trouser", analyser, False)] == [
        '"cat"',
        '"*trouser"',
    ]


@needs("hfst-lexc", "hfst-fst2txt")
def test_tags_that_loop_prove_only_tags(tmp_path, monkeypatch):
    monkeypatch.setattr(graph_facts, "MAX_VISITS", 500)
    text = "Multichar_Symbols %<v%> %<caus%>\nLEXICON Root\ngo%<v%>:go V ;\nLEXICON V\n# ; %<caus%>:t V ;"
    found = load_lexicon(hfst(tmp_path, text), parse_grammar('LIST X = caus "go" "come" ;'))
    assert found.lemma_combinations == {'"come"': set()}
    assert (found.complete, found.tags, found.combinations) == ("tags", {"v", "caus"}, ())
    assert "got" in forms(found)


@needs("hfst-lexc", "hfst-fst2txt")
@pytest.mark.parametrize("arcs", [5, 1000])
def test_plus_tags(tmp_path, monkeypatch, arcs):
    monkeypatch.setattr(att, "MAX_ARCS", arcs)
    found = load_lexicon(hfst(tmp_path, GIELLA), parse_grammar("LIST X = Cmp ;"))
    assert found.complete == "tags"
    assert {"N", "Sg", "Cmp", "Sem/Hum", "<mv>", "?", "Ex/N"} <= found.tags
    assert (found.extra_tags, found.lemma_combinations) == (("<*>",), {})
    assert ("catcat" in forms(found)) == (arcs > 5)


def test_lexc(lexicon):
    assert lexicon("x.lexc", LEXC).tags == {"n", "sg", "pl"}
    tags = lexicon("root.lexc", GIELLA).tags
    assert {"N", "Sem/Hum", "<mv>", "Ex/N", "?"} <= tags and not tags & {"+N", "Old"}


@pytest.mark.parametrize(
    ("tag", "verdict"), [("<TH-Acc-Any>", "live"), ("<TH-.*>r", "live"), ("Acc", "dead")]
)
def test_an_earlier_giellalt_grammar_may_add_secondary_tags(lexicon, tag, verdict):
    grammar, found = parse_grammar(f"SELECT (N) IF (1 ({tag})) ;"), lexicon("root.lexc", GIELLA)
    assert (
        RuleDecider(grammar, lexicon=lambda: found, engine="builtin").decide(grammar.rules[0]).verdict
        == verdict
    )


def test_reading_lists(lexicon):
    text = """# a comment
    <<<<>
    <>>>>
    <<s>>
    <ADJ><IZAUR+>
    <adj><f><alto
    ir<v><inf>+se<prn># de
    cats:>:cat<n><pl><compound-R>
    cat:<:cat<generated>
    +N+Sem/Hum
    "the" det <def>
    """
    found = lexicon("x.readings", text)
    assert found.complete == "readings"
    assert {" ".join(tags) for tags in found.combinations} == {
        "<s>", "ADJ IZAUR+", "adj f", "v inf", "prn", "n pl", "N Sem/Hum", "det <def>",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("text", "complete", "tags"),
    [
        ("<n>\n<sg>\n", "tags", {"n", "sg"}),
        ("+N +Sg  # number\n<mv>", "tags", {"N", "Sg", "<mv>", "mv"}),
        ("n sg\nv\n", "tags", {"n", "sg", "v"}),
        ("n\nsg\n# such as <n><sg>", "tags", {"n", "sg"}),
        ("<n><sg>\n<v>\n", "readings", {"n", "sg", "v"}),
        ("^a/a<n>/a<v>$ ^b/b<n>/b<v>$", "nothing", {"n", "v"}),
        ('"<a>"\n\t"a" n\n', "nothing", {"n"}),
        (LEXC, "tags", {"n", "sg", "pl"}),
    ],
)
def test_the_kind_is_told_from_the_content(lexicon, text, complete, tags):
    found = lexicon("words.txt", text)
    assert (found.complete, found.tags) == (complete, tags)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.readings", "<n><sg>\n<n><<pl\n", "x.readings:2  this is not a reading"),
        ("x.tags", "# nothing\n", "has no tags"),
        ("x.txt", "This is a text, and it is not a list.\nIt is plain.\n", "is plain text"),
        ("x.rlx", ALL_TAGS, "is a grammar"),
        ("x.att", "0\t1\ta\t<n>\n1\n", "is a transducer as text"),
        ("x.lexc", "LEXICON Root\n", "has no Multichar_Symbols"),
        ("x.bin", "CG3B", "is a compiled grammar"),
        ("x.bin", "version https://git-lfs.github.com/spec/v1", "Git LFS pointer"),
        ("x.pmhfst", "HFST", "is a tokeniser"),
        pytest.param("x.bin", "hello", "not an analyser", marks=needs("lt-print")),
        pytest.param("x.hfst", "hello", "cannot be read as an analyser", marks=needs("hfst-fst2txt")),
    ],
)
def test_errors(lexicon, name, text, message):
    with pytest.raises(InputError, match=message):
        lexicon(name, text)


def test_a_missing_program_is_named(lexicon, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(ProgramError, match="needs lt-print: install the package lttoolbox-dev"):
        lexicon("x.automorf.bin", "LTTB")
    assert lexicon("x.dix", DICTIONARY).complete == "entries"


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")
@pytest.mark.parametrize(("name", "tool"), [("x.bin", "lt-print"), ("x.hfst", "hfst-fst2txt")])
@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("echo unknown option >&2; exit 1", "exit code 1\n  unknown option\n.*may be too old"),
        (r"printf '0\t1\ta\t<n>\n1\n'; kill -9 $$", "killed by signal 9"),
        ("exec sleep 60", "gave no answer in 0.5 s"),
        ("exit 0", "finds no words in it"),
    ],
    ids=["old", "dies", "hangs", "silent"],
)
def test_a_program_that_fails_is_named(lexicon, tmp_path, monkeypatch, name, tool, script, message):
    write(tmp_path / tool, f"#!/bin/sh\n{script}\n").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    if "sleep" in script:
        monkeypatch.setattr(att, "MIN_SECONDS", 0.5)
    with pytest.raises(InputError, match=f"{name} .*{tool} .*{message}"):
        lexicon(name, "data")


@needs("lt-comp", "lt-print", "lt-proc")
def test_lttoolbox_in_an_ascii_locale_and_an_odd_folder(tmp_path, monkeypatch):
    binary = tmp_path / "-a b é" / "X.AUTOMORF.BIN"
    binary.parent.mkdir()
    program("lt-comp", "lr", write(tmp_path / "x.dix", DICTIONARY), binary)
    monkeypatch.setenv("LC_ALL", "C")
    assert "cafés" in forms(load_lexicon(binary, parse_grammar(ALL_TAGS + 'LIST X = "café" ;')))
    assert next(analyse_text("cafés", binary, False)).readings[0].tags == ('"café"', "n", "pl")


@needs("lt-comp", "lt-print")
def test_an_analyser_that_is_cut_off_proves_nothing(tmp_path):
    words = ("a", "n"), ("be", "v"), ("seventeenths", "num")
    entries = "".join(f"<e>{pair(word, word, tag)}</e>" for word, tag in words)
    binary = tmp_path / "x.automorf.bin"
    program("lt-comp", "lr", write(tmp_path / "x.dix", dictionary(entries)), binary)
    assert load_lexicon(binary, parse_grammar(ALL_TAGS)).complete == "entries"
    binary.write_bytes(binary.read_bytes()[:-8])
    found = load_lexicon(binary, parse_grammar(ALL_TAGS))
    assert "seventeenths" not in forms(found)
    assert found.complete == "nothing"
    assert "is cut off" in found.description


@needs("lt-comp", "lt-print")
def test_an_lttoolbox_generator_is_refused(tmp_path):
    program("lt-comp", "rl", write(tmp_path / "x.dix", DICTIONARY), tmp_path / "x.bin")
    with pytest.raises(InputError, match="is a generator"):
        load_lexicon(tmp_path / "x.bin", parse_grammar(ALL_TAGS))


def test_an_analyser_is_read_again_for_a_new_word_but_not_for_a_new_lemma(tmp_path, monkeypatch):
    path, reads, read = write(tmp_path / "x.dix", DICTIONARY), [], load.read_transducer
    monkeypatch.setattr(load, "read_transducer", lambda *given: reads.append(1) or read(*given))

    def is_read(text):
        reads.clear()
        cached, count = load_lexicon(path, parse_grammar(text), tmp_path / "cache"), len(reads)
        assert cached == load_lexicon(path, parse_grammar(text))
        return bool(count)

    assert [is_read(text) for text in ("REMOVE (n) ;", "SELECT (v sg) ;", 'SELECT ("tie") ;')] == [1, 0, 0]
    assert not is_read('SELECT (".*at"r) ;')
    write(path, DICTIONARY.replace("boat", "ship"))
    assert is_read('SELECT ("tie") ;')


PATTERNS = [
    '"a.*"r', '"<a.*>"ri', '"<[A-Z].*>"r', '".*ab"r', '"<.>"r', '"(a|b)b?"r', '"a|.*b"r', r'"\\*.*"r',
    '"<(?!a).*>"r', "/ab/r", r'"\\x41b.*"r', r'"\\p{Lu}.*"r', '"ab{0}a.*"r', '"[]a]b"r', '"<ab.*b>"r',
    '"*.*"r', '"a.*.*"r', '"<[A-ZÉ][a-cß]*>"r', '".*[ßs]"ri', '".*ss"ri', '"[^i]+"r', '"<abc.*>"ri',
]  # fmt: skip
PATTERN_TAGS = list(map(parse_tag, PATTERNS))


@pytest.mark.parametrize("many", [0, 100])
@settings(max_examples=40)
@given(st.lists(st.text("abcdABC*éÉßsiİ ", max_size=4), max_size=10))
def test_shortcuts_in_matching_change_nothing(many, words):
    def plainly(pattern, word, quotes):
        spellings = (word, word.lower(), word[:1].upper() + word[1:], word.upper())
        if not AnyCase(pattern).matches(word.join(quotes)):
            assert not pattern.matches(word.join(quotes))
            return 0
        return 16 + sum(pattern.matches(each.join(quotes)) << at for at, each in enumerate(spellings))

    group = PatternGroup(PATTERN_TAGS)
    for quotes in (FORM, LEMMA):
        with mock.patch.object(pattern_group, "MANY_TEXTS", many):
            kinds, _ = group.kinds(Texts(words, quotes))
        for (at, tag), (word, kind) in itertools.product(
            enumerate(group.tags), zip(words, kinds, strict=True)
        ):
            assert kind >> 5 * at & 31 == plainly(tag.pattern, word, quotes), (tag.source, word)


def test_patterns_too_costly_to_match_make_no_rule_dead(lexicon, monkeypatch):
    text = ALL_TAGS + 'ADD (x) (n) IF (0 ("<.*oa.*>"r pl)) ;\nADD (x) (n) IF (0 ("<.*oa.*>"r v)) ;'

    def verdicts():
        found = lexicon("x.dix", WITHOUT_COMPOUNDS, text)
        decider = RuleDecider(grammar := parse_grammar(text), lexicon=lambda: found, engine="builtin")
        return [decider.decide(rule).verdict for rule in grammar.rules], "patterns" in found.description

    assert verdicts() == (["live", "dead"], False)
    monkeypatch.setattr(division, "MAX_PATTERN_TESTS", 0)
    assert "dead" not in verdicts()[0] and verdicts()[1]


@pytest.mark.parametrize(
    ("grammar", "files", "likely"),
    [
        ("apertium-nld.nld.rlx", "apertium-nld.post-nld.dix nld.automorf.bin apertium-nld.nld.dix", 2),
        ("apertium-br-fr.br-fr.rlx", "apertium-br-fr.br-fr.dix fr-br.automorf.bin br-fr.automorf.bin", 2),
        ("spa_small.rlx", "eus.readings spa.readings", 1),
        ("por.rlx", "spa.readings po.dix", None),
        ("rules.rlx", "words.dix", 0),
        ("apertium-nob.nob.syn.rlx", "apertium-nob.nob.dix apertium-nob.nob.rlx", None),
        ("src/cg3/disambiguator.cg3", "src/fst/morphology/root.lexc", 0),
    ],
)
def test_likely_lexicon(tmp_path, grammar, files, likely):
    paths = [tmp_path / name for name in (*files.split(), grammar)]
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    assert likely_lexicon(paths[-1]) == (None if likely is None else paths[likely])


@pytest.mark.parametrize(
    ("language", "count", "tag"), [("nld", 234, "cmp-split"), ("spa", 297, "vbser"), ("eus", 19507, "<s>")]
)
def test_real_reading_lists(shared, language, count, tag):
    folder = shared / "data/cg/papers"
    found = load_lexicon(folder / f"{language}.readings", read_grammar(folder / "nld.rlx"))
    assert len(found.combinations) == count
    assert tag in found.tags
