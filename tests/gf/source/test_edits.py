from pathlib import Path

import pytest

from pytest_grammar.gf.source.edits import SourceEdits
from pytest_grammar.gf.source.modules import Module
from pytest_grammar.gf.source.version import ModuleVersion, SourceVersion

RES = """resource R = {
  param Number = Sg | Pl ;
  oper noun : Str -> {s : Number => Str} ;
  oper s : Str = "s" ;
       noun w = lin N {s = table {Sg => w ; Pl => plural w}} ;
       plural : Str -> Str = \\w -> w + "s" ;
}"""
MAIN = 'concrete C of A = open R in {lin Cat, Dog = noun "x" ; Two n = {s = n.s ! Pl} ; Hi = {s = "hi"} ;}'


def version(**texts):
    modules = {
        name: ModuleVersion.of(Module(Path(f"{name}.gf"), text.encode())) for name, text in texts.items()
    }
    return SourceVersion.read("C", modules.get)


def edited(*pairs):
    main, res = MAIN, RES
    for old, new in pairs:
        assert old in main + res
        main, res = main.replace(old, new), res.replace(old, new)
    return SourceEdits(version(C=MAIN, R=RES), version(C=main, R=res), lambda name: False)


def changes(edits):
    return {key: edit.change for key, edit in edits.edits.items()}


@pytest.mark.parametrize(
    "pairs",
    [
        [(" ; Pl", "  ; -- why\n {- and -} Pl")],
        [("plural w}}", "plural w ;}}")],
        [("Two n = {s = n.s", "Two s = {s = s.s"), ("\\w -> w", "\\stem -> stem")],
        [("plural", "many"), ("noun", "mkNoun")],
        [('Cat, Dog = noun "x" ;', 'Dog = noun "x" ; lin Cat = noun "x" ;')],
    ],
)
def test_layout_order_and_renaming_are_no_edit(pairs):
    assert changes(edited(*pairs)) == {}


@pytest.mark.parametrize(
    "data",
    [
        RES.replace('"s"', '"é"').replace("\n", "\r\n").encode("utf-8-sig"),
        RES.replace('"s"', '"é"').encode("latin-1"),
    ],
)
def test_line_endings_and_encodings_are_no_edit(data):
    plain = version(C=MAIN, R=RES.replace('"s"', '"é"')).modules["R"]
    found = ModuleVersion.of(Module(Path("R.gf"), data)).bindings
    assert [(b.digest, b.parts[0].line) for b in found.values()] == [
        (b.digest, b.parts[0].line) for b in plain.bindings.values()
    ]


def test_swapping_two_arguments_is_an_edit():
    old, new = (version(C=f"concrete C of A = {{lin F {names} = a ++ b ;}}") for names in ("a b", "b a"))
    assert changes(SourceEdits(old, new, lambda name: False)) == {"C lin F": "edited"}


def test_an_edit_stands_at_the_judgement_that_changed_and_reaches_its_users():
    edits = edited(("Sg => w", 'Sg => "a" ++ w'))
    (edit,) = edits.edits.values()
    assert (edit.key, edit.parts[1].line) == ("R oper noun", 5)
    assert {user.name for user in edits.users(edit)} == {"noun", "Cat", "Dog"}


def test_a_constructor_is_a_use_of_its_param_and_a_label_is_no_use_of_an_oper():
    edits = edited(("Sg | Pl", "Sg | Du | Pl"), ('Str = "s"', 'Str = "z"'))
    users = {key: {user.name for user in edits.users(edit)} for key, edit in edits.edits.items()}
    assert users == {"R param Number": {"Number", "noun", "Cat", "Dog", "Two"}, "R oper s": {"s"}}


def test_a_definition_may_move_come_or_go():
    moved = 'oper s : Str = "s" ;'
    edits = edited((moved, "oper"), ('Hi = {s = "hi"} ;', f'Bye = {{s = "bye"}} ; {moved}'))
    assert changes(edits) == {"C oper s": "moved", "C lin Bye": "added", "C lin Hi": "removed"}


def test_one_edit_is_taken_back_even_from_a_shared_judgement_or_past_a_renaming():
    edits = edited(('noun "x"', 'noun "y"'), ("noun", "mkNoun"))
    between = edits.reverted(["C lin Cat"])
    assert b'lin Cat = noun "x" ;\nlin Dog = mkNoun "y" ;' in between.modules["C"].source()
    assert {"oper noun", "oper mkNoun"} <= between.modules["R"].bindings.keys()
