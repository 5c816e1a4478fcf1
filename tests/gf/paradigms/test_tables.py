"""What needs no `gf`: expressions, the stored forms of tables, classes, patterns and expected forms."""

import random
import re

import pytest

from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import updated
from pytest_grammar.gf.paradigms import classes, tables, unimorph
from pytest_grammar.gf.paradigms.entries import items_of
from pytest_grammar.gf.paradigms.expressions import checked
from pytest_grammar.gf.paradigms.patterns import Sampler, branches
from pytest_grammar.gf.paradigms.stored import StoredDictionary
from pytest_grammar.gf.settings import Paradigm
from pytest_grammar.gf.source.lexer import tokenise


@pytest.mark.parametrize(
    "text", ['mkN "a" ; oper x = "b"', 'mkN "a") }', '(mkN "a"', 'mkN "a', "mkN “a”", "-- nothing", '"a\rb"']
)
def test_what_is_not_one_expression_is_refused(text):
    with pytest.raises(ValueError):
        checked(text)


def test_an_expression_is_one_line_without_comments_however_it_is_typed():
    assert checked('( mkN  "a -- b"\n--# -path=x\n) . s!Pl {- c -}') == '(mkN "a -- b").s ! Pl'


def test_spelling_an_expression_keeps_its_tokens():
    draw = random.Random(1)
    atoms = [
        "-",
        "->",
        "=",
        "\\",
        "\\\\",
        ".",
        "1",
        "2",
        "x",
        "+",
        "*",
        '"a"',
        "#",
        "!",
        "( )",
        "{ - }",
        "< - >",
    ]
    for _ in range(2000):
        text = " ".join(draw.choices(atoms, k=4))
        assert [t.text for t in tokenise(checked(text))] == [t.text for t in tokenise(text)]


def test_gf_rows_become_labelled_cells():
    rows = ["s . VPres (Ag Sg P1) => a BIND b", "s . {g = Masc; n = Pl} => x / y", "p . []", "g . Fem"]
    assert tables.from_gf(rows) == {"s VPres Ag Sg P1": "a &+ b", "s Masc Pl": "x / y", "p": "", "g": "Fem"}


def test_any_table_is_rebuilt_from_its_text_and_from_its_class():
    draw = random.Random(2)
    for _ in range(500):
        labels = ["g", *(f"s {row} C{n}" for row in ("Sg", "Pl") for n in range(draw.randrange(9)))]
        table = {each: "".join(draw.choices('aabbcé ,"[]\\=:/', k=draw.randrange(8))) for each in labels}
        assert list(tables.from_text(tables.to_text(table)).items()) == list(table.items())
        template, stem = classes.analyse(table, draw.choice(["", "abc", "a[b"]), lambda form: False)
        member = classes.Member.read(str(classes.Member("'a b'", stem)))
        assert classes.inflect(classes.read_class(classes.class_text(template, stem)), member.stem) == table


def test_new_labels_alone_are_no_difference_but_a_lost_cell_is():
    assert tables.differences({"s Sg": "a", "s Pl": "b"}, {"s One": "a", "s Many": "b"}) == []
    assert tables.differences({"s Sg": "a", "s Pl": "b"}, {"s Sg": "a"}) == [("s Pl", "b", None)]


def test_words_of_one_root_pattern_share_a_class():
    def analysed(*forms):
        return classes.analyse(dict(zip("abc", forms, strict=True)), forms[0], lambda form: False)

    (first, stem), (second, _) = analysed("kiteb", "ktibt", "jiktbu"), analysed("nizel", "nzilt", "jinzlu")
    assert first == second and stem == ("k", "t", "b")


def compared(golden, words):
    stored = StoredDictionary("L.yaml", "D", golden.get("dictionaries", {}).get("D", {}))
    new = {word: {"s Sg": word, "s Pl": plural} for word, plural in words.items()}
    found = stored.compare(stored.tables, new, lambda word, table: classes.analyse(table, word, str.isupper))
    return found, updated(golden, [*(each for c in found.changes for each in c.updates), *found.updates])


WORDS = {"cat": "cats", "dog": "dogs", "box": "boxes", "fox": "foxes"}


def test_a_word_that_changes_class_is_noticed_and_changes_one_line():
    _, golden = compared({}, WORDS)
    assert golden["dictionaries"]["D"]["classes"] == {
        "box": "s: Sg=[box], Pl=[box]es",
        "cat": "s: Sg=[cat], Pl=[cat]s",
    }
    found, after = compared(golden, WORDS | {"fox": "foxs"})
    [change] = found.changes
    assert (change.subject, change.old, change.new) == ("fox ! s Pl", ("foxes",), ("foxs",))
    assert "like box, and is now like cat" in change.explanation
    assert [update.value for update in (*change.updates, *found.updates)] == ["cat [fox]"]
    assert compared(after, WORDS | {"fox": "foxs"})[1] == after


def test_a_class_that_changes_is_one_change_and_keeps_its_words_lines():
    _, golden = compared({}, WORDS)
    found, after = compared(golden, WORDS | {"box": "boxen", "fox": "foxen"})
    assert len(found.changes) == 1 and "1 more word: fox" in found.changes[0].explanation
    assert after["dictionaries"]["D"]["words"] == golden["dictionaries"]["D"]["words"]


def test_a_class_lost_in_a_merge_does_not_pass():
    _, golden = compared({}, WORDS)
    del golden["dictionaries"]["D"]["classes"]["box"]
    assert compared(golden, WORDS)[0].added == ["box", "fox"]


@pytest.mark.parametrize(
    ("pattern", "regex"),
    [
        ('_ + ("ság" | "ség")', "ba(ság|ség)"),
        ('x@(_ + #v) + ["st"] + #v*', "ba[ae][st][ae]*"),
        ('<_ + "y", _ + "ies">', "bay baies"),
    ],
)
def test_strings_match_the_pattern_that_they_are_made_from(pattern, regex):
    [branch] = branches(list(tokenise(f'case w of {{ {pattern} => "x" ; Sg => "y" }}')))
    sampler = Sampler(lambda name: list(tokenise('("a" | "e")')), ["ba"])
    assert all(re.fullmatch(regex, " ".join(sampler.sample(branch.pattern))) for _ in range(30))


@pytest.mark.parametrize(
    "text",
    [
        "ház\tházak\tN;NOM;PL\n\n",
        "\ufeffNouns\r\nform,Lemma,features\r\nházak,ház,N;NOM;PL\r\n,,\r\n",
        'ház;házak;"N;NOM;PL"\n',
        "ha\u0301z;házak;N;NOM;PL\n",
    ],
)
def test_expected_forms_are_read_as_spreadsheets_save_them(tmp_path, text):
    (tmp_path / "t.tsv").write_bytes(text.encode())
    assert [row[:3] for row in unimorph.read_expected(tmp_path / "t.tsv")] == [
        ("ház", "házak", ("N", "NOM", "PL"))
    ]


def test_a_row_without_features_is_an_error_at_its_line(tmp_path):
    (tmp_path / "t.tsv").write_text("cat\tcats\tN;PL\ndog\tdogs\n")
    with pytest.raises(InputError, match=r"t\.tsv:2"):
        unimorph.read_expected(tmp_path / "t.tsv")


@pytest.mark.parametrize(
    ("features", "form", "labels", "verdict"),
    [
        ("N;NOM;SG", "ház", {}, "right"),
        ("N;NOM;SG", "házak", {}, "wrong"),
        ("N;ACC;SG", "házat", {}, "no cell"),
        ("N;ON+ESS;SG", "házon", {"ON+ESS": "Sup"}, "right"),
        ("N;ON+ESS;SG", "házak", {"N;ON+ESS;SG": "s SgSup"}, "wrong"),
        ("V;IND;PRS;3;SG", "b", {"IND": "-"}, "right"),
    ],
)
def test_features_find_their_cells(features, form, labels, verdict):
    table = {"s SgNom": "ház", "s SgAccStem": "háza", "s SgSup": "ház &+ on", "s VPres Sg P3": "a / b"}
    row = unimorph.Expected("ház", form, tuple(features.split(";")), 1)
    wrong, unplaced = unimorph.compare([row], table, labels)
    assert ("wrong" if wrong else "no cell" if unplaced else "right") == verdict


def test_a_word_list_may_have_principal_parts_and_gf_arguments(tmp_path):
    (tmp_path / "w.txt").write_text('# nouns\nice cream\nmouse, mice\n"ox";"oxen"\n"man" Human\n')
    items = items_of(Paradigm(oper="f (mkN _) x", file=(tmp_path / "w.txt",)), tmp_path / "grammar.yaml")
    arguments = ['"ice cream"', '"mouse" "mice"', '"ox" "oxen"', '"man" Human']
    assert [item.expression for item in items] == [f"f (mkN {each}) x" for each in arguments]
    assert [item.place.line for item in items] == [2, 3, 4, 5]
