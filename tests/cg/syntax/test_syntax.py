"""The parser reads what vislcg3 reads, and refuses what it refuses."""

import re

import pytest

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.grammar.model import AFTER_SECTIONS, ANY_SUB, BEFORE_SECTIONS, NULL_SECTION, Position
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax import parser, set_reader
from pytest_grammar.cg.syntax.parser import parse_grammar, read_grammar
from pytest_grammar.core.errors import InputError
from tests.cg.fuzz import GRAMMAR, disagreement, rules_in_vislcg3
from tests.cg.programs import traced_rules
from tests.cg.words import needs, program, write

START = 'DELIMITERS = "<.>" ;\nLIST N = n ;\n'
END = "\nREMOVE N ;\n"

# Each with the number of rules in it.
ACCEPTED = {
    "remove N if (not 1 N) ;": 1,
    "REMOVE N (1 N)\nREMOVE N (2 N) ;": 2,
    "REMOVE N (1 N LINK1 N) ;": 1,
    "LIST (@SUBJ) = @SUBJ ; LIST N = n ;": 0,
    "LIST L = /a(b)/l ; REMOVE L ;": 1,
    "SECTION\n;": 0,
    "SECTION : ;": 0,
    "SECTION a : UNSAFE ; REMOVE:a N ;": 1,
    "LIST N += ;": 0,
    "SET M = N OR;": 0,
    "UNDEF-SETS = N ; LIST N = v ;": 0,
    "SET A = (a) ; SET A = (a) OR (b) ;": 0,
    "LIST M = n ; LIST M = v ;": 0,
    "STRICT-TAGS += n ; STRICT-TAGS += ; REMOVE n ;": 1,
    "REMOVE N ((1 N) OR (2 N;) ;": 1,
    "REMOVE N (1/1\tN) ;": 1,
    "REMOVE SUB:x N ;": 1,
    "REMOVE N ;\fREMOVE N ;\n\f": 2,
    "REMOVE:a#b N ;\nREMOVE N ;": 1,
    '"<a>"\n"<b>" "<c>" REMOVE N ;': 1,
    'ADD ("{Later}"v) N ; LIST Later = x ;': 1,
    r'REMOVE ("[{]\\}a{2,}\\p{Lu}"r) ;': 1,
    'PARENTHESES = x("<(>" "<)>") ;': 0,
    "OPTIONS += no-inline-sets ; SET A = (a) ; MAP (@x) (*) ;": 1,
    "OPTIONS += no-inline-templates ; TEMPLATE a = (1 N) OR (2 N) ;": 0,
    "END": -1,
}
# Newer versions of vislcg3 want a space after a keyword, and older ones lack WITH.
ACCEPTED_BY_SOME = {
    "REMCOHORT NOCHILD SAFE N ;": 1,
    "REMOVE NOCHILD SUB:1 N ;": 1,
    "LIST Exceptions = a ; REPLACE (b) Exceptions ;": 1,
    "LIST NoParent = a ; REMOVE NoParent IF (1 N) ;": 1,
    "LIST Cohorts = a ; COPYCohorts N ;": 1,
    "REMOVEN ;": 1,
    "LISTV = v ;": 0,
    "WITH N { REMOVE _C1_ ; MAP (@x) N } ;": 3,
}

# The caret stands under what follows the ‸. Each has part of its cause, and of the fix that is offered.
REFUSED = {
    "‸SELECTT N ;": ("expected a rule", "did you mean `SELECT`?"),
    "REMOVE ‸n ;": ("the set n is not defined", "did you mean `N`?"),
    "REMOVE ‸Adj ;\nLIST Adj = adj ;": ("the set Adj", "defined only on line 4"),
    'REMOVE ‸"be" ;': ('the set "be"', 'write ("be") for the tag'),
    "REMOVE ‸IF (1 N) ;": ("the set IF", "a set is missing before IF"),
    "REMOVE ‸N(1 N) ;": ("the set N(1", "put a space"),
    "REMOVE ‸“a” ;": ("the set “a”", "straight quotes"),
    "REMOVE ‸N\u200b ;": ("is not defined", "zero width space (U+200B)"),
    "LIST é = a ; REMOVE ‸e\u0301 ;": ("is not defined", "NFC and NFD"),
    "REMOVE N (1 N ‸N) ;": ("expected `)`", "an operator such as OR"),
    "REMOVE N (1 N‸; ;": ("expected `)`", "a `)`"),
    "REMOVE N (‸Adj) ;": ("`Adj` is not a position", "like 0, -2C or *1"),
    "REMOVE N (NOT ‸NEGATE 1 N) ;": ("is not a position", "NEGATE comes before NOT"),
    "REMOVE N (‸p1 N) ;": ("a number cannot go with", "position"),
    "REMOVE N (1‸(n)) ;": ("a plain space must follow", "type a space after 1"),
    "REMOVE N (1‸\nN) ;": ("a plain space must follow", "type a space after 1"),
    "REMOVE N (1‸\xa0N) ;": ("a plain space must follow", "no-break space"),
    "REMOVE N (1 N ‸AND 2 N) ;": ("no AND", "LINK 0"),
    "REMOVE N (‸NONE c N LINK 1 N) ;": ("linked from a NONE", "NOT or NEGATE"),
    "REMOVE N (‸ALL B N) ;": ("cannot follow ALL", "use NOT"),
    "TEMPLATE near = 1 N ; REMOVE N (‸NOT ? T:near) ;": ("cannot follow NOT", "into the template"),
    "TEMPLATE near = 1 N ; REMOVE N (‸T:neer) ;": ("the template neer", "did you mean `near`?"),
    "REMOVE ‸(n ;": ("never closed", "add a `)`"),
    "REMOVE ‸() ;": ("no tag in these parentheses", "(*)"),
    'LIST A = ‸"a ;': ("never closed", 'add the closing "'),
    "LIST A = ‸;": ("empty", "give it a tag"),
    "LIST A=a ‸;": ("expected `=`", "spaces around"),
    "‸LIST N = v ;": ("already defined, differently, on line 2", "`+=`"),
    "SET M = N ; REMOVE ‸$$M ;": ("$$ cannot take M", "define it with LIST"),
    "SET M = N ; ‸LIST M += v ;": ("`+=` cannot take M", "define it with LIST"),
    "STATIC-SETS = ‸M ; SET M = N ;": ("its SET on line 3 has one part", "define it with LIST"),
    "‸LIST _TARGET_ = v ;": ("a set of its own", "another name"),
    "SET A = N ‸N ;": ("expected `;`", "OR"),
    "‸SET A = N ∩ (v) ;": ("comes out empty", "as they are written"),
    "MAP ‸N + (v) N ;": ("does not list tags", "without +"),
    "REMOVE SAFE ‸UNSAFE N ;": ("exclude each other", "delete one"),
    "SETPARENT N (1 N) ‸;": ("expected `TO` or `FROM`", "may be missing"),
    "‸JUMP (there) N ;": ("no anchor or rule named there", "ANCHOR there"),
    "SECTION ‸;": ("expects a name", "delete the `;`"),
    "ANCHOR ‸;": ("expects a name", "give it a name"),
    "SECTION a ; ‸SECTION a ;": ("already a section or an anchor named a", "rename"),
    "‸ANCHOR END ;": ("named END", "rename"),
    "END‸;": ("joined to END", "delete it"),
    '‸DELIMITERS = "<!>" ;': ("declared twice", "merge"),
    'PARENTHESES = x‸ ("<(>" "<)>") ;': ("expected `(`", "a pair is written"),
    "OPTIONS += ‸fast ;": ("expected an option", "no-inline-sets"),
    "OPTIONS += no-inline-sets ; REMOVE ‸(n) ;": ("no-inline-sets forbids", "LIST"),
    "OPTIONS += no-inline-templates ; REMOVE N (‸(1 N) OR (2 N)) ;": ("forbids", "TEMPLATE"),
    "STRICT-TAGS += noun ; REMOVE (‸nuon) ;": ("not in STRICT-TAGS", "did you mean `noun`?"),
    "REMOVE (‸VAR:a=) ;": ("expected a tag", "missing"),
    "REMOVE (‸META:) ;": ("expected a tag", "right after META:"),
    'ADD (‸"{Nn}"v) N ;': ("the set Nn is not defined", "LIST"),
    'REMOVE (‸"$1"vr) ;': ("mixes a variable string", "VSTR:"),
    'REMOVE (‸"a("r) ;': ("not a usable regular expression", "two backslashes"),
    'REMOVE (‸"<{>"r) ;': ("part of a count", "two backslashes"),
    'REMOVE (‸"(?<=a*)b"r) ;': ("look-behind", "two backslashes"),
    "‸INCLUDE absent.cg3 ;": ("cannot find absent.cg3", "build first"),
}


@pytest.mark.parametrize(("text", "rules"), (ACCEPTED | ACCEPTED_BY_SOME).items())
def test_loose_syntax_is_read(text, rules):
    assert len(parse_grammar(START + text + END).rules) == rules + 1


@pytest.mark.parametrize(("text", "expected"), REFUSED.items())
def test_a_refusal_has_a_caret_and_a_fix(text, expected):
    with pytest.raises(InputError) as caught:
        parse_grammar(START + text.replace("‸", "") + END)
    error = caught.value
    assert (error.path.name, error.line, error.column) == ("grammar.cg3", 3, text.index("‸") + 1)
    assert expected[0] in error.cause and expected[1] in error.hint


@needs("vislcg3")
@pytest.mark.parametrize("text", ACCEPTED | REFUSED)
def test_vislcg3_agrees(tmp_path, text):
    path = write(tmp_path / "g.cg3", START + text.replace("‸", "") + END)
    assert rules_in_vislcg3("vislcg3", path) == (ACCEPTED[text] + 1 if text in ACCEPTED else None)


@needs("vislcg3")
@pytest.mark.parametrize(
    ("definitions", "meaning"),
    [
        ("SET A = (a) ; SET A = (b) OR (c) ;", "a"),
        ("LIST A = a c ; SET A = (b) ;", "b"),
        ("SET A = (a) ; SET A = (b) ;", "b"),
        ("SET A = (a) ; UNDEF-SETS = A ; LIST A = b ;", "a"),
        ("LIST Other = a ; LIST A = a ; LIST A = b ;", "a"),
    ],
)
def test_a_name_defined_twice_means_what_it_does_in_vislcg3(tmp_path, definitions, meaning):
    text = f"{START}{definitions}\nSELECT A ;"
    assert [tag.text for tag in parse_grammar(text).rules[0].target.tags()] == [meaning]
    word = '"<w>"\n\t"w" a\n\t"w" b\n\t"w" c\n'
    output = program("vislcg3", "-g", write(tmp_path / "g.cg3", text), input=word)
    assert output.split() == ['"<w>"', '"w"', meaning]


@needs("vislcg3")
def test_vislcg3_agrees_on_damaged_grammars(tmp_path):
    assert [found for seed in range(30) if (found := disagreement(seed, ["vislcg3"], tmp_path))] == []


@needs("vislcg3")
def test_real_grammars_have_as_many_rules_as_in_vislcg3(shared):
    paths = [path for path in sorted((shared / "data/cg").rglob("*")) if path.suffix in (".rlx", ".cg3")]
    differing, compared = [], 0
    for path in paths:
        try:
            grammar = read_grammar(path)
        except InputError:
            grammar = None
            assert "conformance" in path.parts
        theirs = rules_in_vislcg3("vislcg3", path)
        compared += theirs is not None
        is_beyond = grammar and (
            "WITH" in grammar.kinds or any(re.search(r"\(O ", rule.text) for rule in grammar.rules)
        )
        if theirs != (grammar and len(grammar.rules)) and not (theirs is None and is_beyond):
            differing.append(path)
    assert differing == [] and compared > 80


@needs("vislcg3")
@pytest.mark.parametrize("text", [GRAMMAR, f"{START}REMOVE N (NOT\t-1*\tN\tLINK\t1\tN) (1\tN) ;"])
def test_vislcg3_reads_the_standalone_copy(tmp_path, text):
    grammar = parse_grammar(text)
    assert rules_in_vislcg3("vislcg3", write(tmp_path / "g.cg3", grammar.standalone)) == len(grammar.rules)


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("O", Position(flags=frozenset("O"))),
        ("-2C", Position(-2, careful=True)),
        ("1**-/*", Position(-1, "**", sub=ANY_SUB)),
        ("@-1/-2", Position(-1, sub=-2, flags=frozenset("@"))),
        ("*1W", Position(1, "*", flags=frozenset("<>"))),
        ("c*", Position(axis="c", flags=frozenset({"deep"}))),
    ],
)
def test_positions(text, position):
    assert parse_grammar(f"REMOVE (a) ({text} (b)) ;").rules[0].contexts[0].position == position


def test_a_long_run_of_comments_is_passed():
    assert len(parse_grammar("# x\n" * 20_000 + "REMOVE (a) ;").rules) == 1


def test_sections():
    headers = ["", "SECTION", "AFTER-SECTIONS", "CONSTRAINTS", "NULL-SECTION", "MAPPINGS"]
    grammar = parse_grammar("".join(f"{header}\nREMOVE (a) ;\n" for header in headers))
    expected = [BEFORE_SECTIONS, 0, AFTER_SECTIONS, 1, NULL_SECTION, BEFORE_SECTIONS]
    assert [rule.section for rule in grammar.rules] == expected


def test_included_rules_keep_their_file_and_static_ones_are_dropped(tmp_path):
    write(tmp_path / "sets.cg3", "LIST A = a ;\nREMOVE A ;")
    write(tmp_path / "rules.cg3", "\nSELECT A ;")
    main = write(tmp_path / "g.cg3", "INCLUDE STATIC sets.cg3 ;\nINCLUDE rules.cg3 ;\nIFF A ;")
    found = [(rule.kind, rule.file.name, rule.line) for rule in read_grammar(main).rules]
    assert found == [("SELECT", "rules.cg3", 2), ("IFF", "g.cg3", 3)]


def test_ids_follow_what_a_rule_does():
    def ids(text):
        return [rule.id for rule in parse_grammar(text).rules]

    plain = ids("LIST A = a b ;\nREMOVE A IF (1 A) ;\nREMOVE:x A ;")
    assert plain == ids("LIST B = b a ;\n# note\n\nremove target B\n  (1 B) ;REMOVE:x B (2 B) ;")
    assert plain[0] != ids("LIST A = a b ;\nREMOVE A IF (1C A) ;")[0]
    assert len(set(ids("REMOVE (a) ; REMOVE (a) ; REMOVE:x (b) ; REMOVE:x (c) ;"))) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("CG3B\0\0", "is a compiled grammar"),
        ("INCLUDE g.cg3 ;", "includes itself"),
        ("INCLUDE empty.cg3 ;" * 1001, "1,000 files"),
        ("INCLUDE large.cg3 ;" * 3, "past the limit"),
        ("REMOVE (a) (" + "1 (a) LINK " * 61 + "1 (a)) ;", "60 links"),
        ("REMOVE (a) " + "(" * 5000, "60 links or levels"),
        ("WITH (a) {" * 5000, "20 deep"),
        ("LIST S0 = a ;" + "".join(f"SET S{n + 1} = S{n} + (b) ;" for n in range(61)), "60 levels"),
        ("LIST S0 = a ;" + "".join(f"SET S{n + 1} = S{n} + S{n} ;" for n in range(20)), "200,000 lists"),
        (
            "".join(f"TEMPLATE t{n} = T:t{n + 1} ;" for n in range(999)) + "TEMPLATE t999 = 1 (a) ;",
            "150 levels",
        ),
        ("LIST A = a ;" + "".join(f"LIST A += t{n} ;" for n in range(100)), "copied more than"),
        ("SET A = (a) + (b) ;" + "LIST A += c ;" * 61, "60 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_limits(tmp_path, monkeypatch, text, message):
    monkeypatch.setattr(parser, "MAX_GRAMMAR_BYTES", 100_000)
    monkeypatch.setattr(set_reader, "MAX_COPIED_MEMBERS", 1000)
    write(tmp_path / "empty.cg3", "")
    write(tmp_path / "large.cg3", " " * 40_000)
    with pytest.raises(InputError, match=message):
        read_grammar(write(tmp_path / "g.cg3", text))


@pytest.mark.parametrize(
    ("name", "between"),
    [
        ("N", "LIST N += v ;"),
        ("N", "SET N = (v) ;"),
        ("N", "UNDEF-SETS = N ; LIST N = v ;"),
        ("$$N", "LIST $$N = v ;"),
        ("t", "LIST t = v ;"),
    ],
)
def test_a_repeated_context_follows_a_name_that_changes_its_meaning(name, between):
    rule = f"REMOVE (x) IF (1 {name}) ;\n"
    rules = parse_grammar(f"{START}LIST-TAGS += t ;\n{rule}{between}\n{rule}").rules
    assert ["v" in {tag.text for tag in each.contexts[0].target.tags()} for each in rules] == [False, True]


def test_a_repeated_context_has_its_own_line():
    grammar = parse_grammar(START + "REMOVE (x) IF (1 N BARRIER N LINK (1 (t)) OR (2 N)) ;\n" * 2)
    for rule in grammar.rules:
        assert {grammar.place_of(each, rule).line for each in rule.all_contexts} == {rule.line}
        assert rule.contexts[0].idle_barrier == 0
        assert rule.set_names == ("N",)
    assert [use.line for use in grammar.tag_uses["t"]] == [3, 4]


@needs("vislcg3")
@pytest.mark.parametrize("text", ['".*"', '"<.*>"', "<.*>"])
@pytest.mark.parametrize(("first", "second", "fires"), [("r", "", True), ("", "r", False)])
def test_a_wildcard_and_its_plain_text_are_both_the_one_that_comes_first(text, first, second, fires):
    grammar = parse_grammar(f"LIST A = {text}{first} ;\nREMOVE (v) IF (0 ({text}{second})) ;\n")
    passage = parse_passage('"<a>"\n\t"a" n <x>\n\t"a" v <x>\n')
    assert bool(traced_rules(grammar, [passage])) == bool(Engine(grammar).replay(passage).firings) == fires
    assert [each.place.line for each in grammar.warnings] == ([] if fires else [2])
