import dataclasses

import pytest

from pytest_grammar.cg.grammar.declarations import (
    DECLARATIONS,
    EXCUSED,
    changed_declarations,
    declarations_digest,
)
from pytest_grammar.cg.grammar.model import Grammar
from pytest_grammar.cg.syntax.parser import parse_grammar

SPLICING = "ADD (VSTR:<{A}>) (n) ;"
EDITS = [
    ("DELIMITERS", 'DELIMITERS = "<.>" ;', 'DELIMITERS = "<!>" ;'),
    ("SOFT-DELIMITERS", "", 'SOFT-DELIMITERS = "<,>" ;'),
    ("TEXT-DELIMITERS", "", "TEXT-DELIMITERS = /p/r ;"),
    ("MAPPING-PREFIX", "", "MAPPING-PREFIX = % ;"),
    ("REOPEN-MAPPINGS", "", "REOPEN-MAPPINGS = @x ;"),
    ("PARENTHESES", "", 'PARENTHESES = ("<a>" "<b>") ;'),
    ("SUBREADINGS", "", "SUBREADINGS = LTR ;"),
    ("OPTIONS", "", "OPTIONS += safe-setparent ;"),
    ("whether the order of tags counts", "", "OPTIONS += ordered ;"),
    ("the options that it runs with", "", "CMDARGS += --unsafe ;"),
    ("the places to JUMP to", "ANCHOR a ; JUMP (a) (n) ;", "JUMP (a) (n) ; ANCHOR a ;"),
    ("the sets that tags name", f"LIST A = a ; {SPLICING}", f"LIST A = b ; {SPLICING}"),
    (
        "the sets that tags name",
        "LIST A = a ; ADD (VSTR:<{$$A}>) (n) ;",
        "LIST A = b ; ADD (VSTR:<{$$A}>) (n) ;",
    ),
    (
        "the sets that tags name",
        f"LIST B = a ; LIST A = VSTR:{{B}} ; {SPLICING}",
        f"LIST B = b ; LIST A = VSTR:{{B}} ; {SPLICING}",
    ),
    ("the sets that tags name", "LIST A = a ; REMOVE (SET:A) ;", "LIST A = b ; REMOVE (SET:A) ;"),
    ("an EXTERNAL rule", "EXTERNAL ONCE one (n) ;", "EXTERNAL ONCE other (n) ;"),
]


def test_every_field_of_a_grammar_is_listed_or_excused():
    named = [*(each.field for each in DECLARATIONS), *EXCUSED]
    assert sorted(named) == sorted(each.name for each in dataclasses.fields(Grammar))


def test_every_declaration_has_an_edit_here():
    assert {name for name, _, _ in EDITS} == {each.name for each in DECLARATIONS}


@pytest.mark.parametrize(("name", "before", "after"), EDITS)
def test_an_edited_declaration_is_named_and_changes_the_digest(name, before, after):
    old, new = parse_grammar(before), parse_grammar(after)
    assert changed_declarations(old, new) == [name]
    assert declarations_digest(old) != declarations_digest(new)


@pytest.mark.parametrize("added", ["# {B}\n", "LIST B = b ;", "OPTIONS += strict-regex ;", "REMOVE:x (v) ;"])
def test_other_edits_change_no_declaration(added):
    old, new = (parse_grammar(f"{each} LIST A = a ; {SPLICING}") for each in ("", added))
    assert changed_declarations(old, new) == []
    assert declarations_digest(old) == declarations_digest(new)
