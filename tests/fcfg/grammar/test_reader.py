import builtins
import sys

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.fcfg.grammar import reader, source
from pytest_grammar.fcfg.grammar.reader import read_fcfg
from tests.fcfg.conftest import run, suite_of, verdicts

TEXT = "# café\n% start S\nS -> N[n=?n] \\\n   V[n=?n]\n\nN[n=sg] -> 'thé' | 'kim'\nV[n=pl] -> 'run'\n"


def outline(path):
    return [(name, r.case.place.line, r.verdict, r.details) for name, r in run(path).items()]


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.rstrip().encode(),
        TEXT.replace(" ", "\t").encode(),
        TEXT.replace(" ->", "\u00a0->").encode(),
        TEXT.encode().replace("café".encode(), "café".encode("latin-1")),
    ],
)
def test_files_as_people_save_them(write, data):
    assert outline(write(data, "é g.FCFG")) == outline(write(TEXT))


def test_lines_and_ids(write):
    assert [(p.line, p.name) for p in read_fcfg(write(TEXT + "V[ n = pl ]->'run'")).productions] == [
        (3, "S -> N(n=?n) V(n=?n)"),
        (6, "N(n=sg) -> 'thé'"),
        (6, "N(n=sg) -> 'kim'"),
        (7, "V(n=pl) -> 'run'"),
        (8, "V(n=pl) -> 'run' (2)"),
    ]


def test_ids_that_would_confuse_pytest_are_shortened(write):
    names = [p.name for p in read_fcfg(write(f"S -> 'a::b' | '[' | 'a\tb' | A[f={'x' * 99}]")).productions]
    assert len(set(names)) == 4
    assert not any("::" in name or "[" in name or "\t" in name or len(name) > 80 for name in names)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A B", "expected an arrow"),
        ("A-> B", "put a space before the arrow"),
        ("A → B", "hyphen and a greater-than"),
        ("A -> B # why", "comment only on a line of its own"),
        ("A -> ‘a’", "curly quotes"),
        ("A -> 'a", "unterminated string"),
        ("A[x=é] -> B", "only in quotes"),
        ("A[x=1, x=2] -> B", "expected new name"),
        ("A[x=1 -> B", "expected comma"),
        ("A[s=<\\x.(run(x)>] -> B", "logic expression"),
        ("[a, b] -> B", "not a list"),
        ("% include other.fcfg", "one directive only"),
        ("% start A B", "end of the line"),
        ("A -> \0", "NUL"),
        ("A" + "[f=" * 40 + "x" + "]" * 40 + " -> B", "limit of 30"),
        ("A" + "[f=" * 4000 + "x" + "]" * 4000 + " -> B", "limit of 30"),
        ("A[s=<" + "-" * 4000 + "p>] -> B", "g.fcfg:2"),
        ("A ->" + " B" * 51, "limit of 50 daughters"),
        ("A ->" + " 'b'" * 200_000, "limit of 500,000 characters"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_errors_name_the_line_and_the_cause(write, line, message):
    with pytest.raises(InputError) as caught:
        read_fcfg(write(f"S -> A\n{line}\n"))
    assert caught.value.line == 2 and message in str(caught.value)


def test_whole_file_errors(write, monkeypatch):
    with pytest.raises(InputError, match="holds no production"):
        read_fcfg(write("# nothing"))
    with pytest.raises(InputError, match="g.fcfg:2  is not UTF-8"):
        read_fcfg(write("# é\nS -> 'é'".encode("latin-1")))
    with pytest.raises(InputError, match="in grammar.yaml is not a category"):
        read_fcfg(write("S -> 'a'"), start="S[")
    monkeypatch.setattr(reader, "MAX_PRODUCTIONS", 1)
    with pytest.raises(InputError, match="limit of 1 productions"):
        read_fcfg(write("S -> 'a' | 'b'"))
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        read_fcfg(write("S -> 'a'"))


def test_discourse_representation_structures_are_recognised(write):
    (result,) = run(write("S[SEM=<\\P.(DRS([x],[Kim(x)])+P(x))>] -> 'Kim'")).values()
    assert result.verdict == "live"


@pytest.mark.parametrize(
    "value",
    [
        "f'{ran()}'",
        "'a' + ran()",
        "'''a''' if ran() else ''",
        r"'\'' + ran() + '\''",
        r"r'\\' + ran() #'",
        "<ran()>",
    ],
)
def test_a_grammar_runs_nothing(write, monkeypatch, value):
    calls = []
    monkeypatch.setattr(builtins, "ran", lambda: calls.append(1) or "", raising=False)
    with pytest.raises(InputError):
        run(write(f"S[x={value}] -> 'a'"))
    assert not calls


def test_without_nltk_there_is_one_clear_message(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "nltk", None)
    with pytest.raises(InputError, match='pip install "nltk'):
        suite_of(write("S -> 'a'"))


def test_a_plain_cfg_has_nltks_wider_names(write):
    text = "S^X -> NP-SBJ S/NP | A<b>\nNP-SBJ -> 'kim'\nS/NP -> 'ran'\nS -> 'no'\n"
    names = [production.outline for production in read_fcfg(write(text, "g.cfg")).productions]
    assert names[:2] == [("S^X", "NP-SBJ", "S/NP"), ("S^X", "A<b>")]
    assert verdicts(write(text, "g.cfg")) == ["live", "dead", "live", "live", "dead"]
