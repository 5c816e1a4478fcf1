from pathlib import Path

from pytest_grammar.gf.source.modules import Module

TEXT = b"""--# -path=.:../x
{- concrete No of No = { -}
incomplete concrete C of A = B - [f], D [g] ** F with (I = J) ** open R, (Q = S) in {
  lincat [N], M = Str ;
  lin f x = let a = "--" ; b = "}" in {s = a ; t = b} ; -- lin h
    g, 'h i' = f
  ; oper
    k = "\\"" }
"""


def test_a_header_names_every_import_and_what_is_inherited():
    module = Module(Path("C.gf"), TEXT)
    assert module.option("path") == b".:../x"
    assert (module.header.kind, module.header.imports) == ("concrete", tuple("ABDFIJRS"))
    assert [(each.inherits("f"), each.inherits("g")) for each in module.header.extends] == [
        (False, True),
        (False, True),
        (True, True),
    ]


def test_definitions_have_their_keyword_names_and_line():
    found = [
        (each.keyword, each.names, each.tokens[0].line) for each in Module(Path("C.gf"), TEXT).definitions
    ]
    assert found == [
        ("lincat", ("ListN", "M"), 4),
        ("lin", ("f",), 5),
        ("lin", ("g", "h i"), 6),
        ("oper", ("k",), 8),
    ]


def test_a_module_that_is_cut_short_is_read_as_far_as_it_goes():
    for end in range(len(TEXT)):
        module = Module(Path("C.gf"), TEXT[:end])
        assert module.header.kind in ("", "concrete") and len(module.definitions) <= 4
