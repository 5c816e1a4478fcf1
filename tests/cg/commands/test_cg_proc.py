"""`cg run` gives the bytes of cg-proc."""

import subprocess

import pytest

from tests.cg.words import cg, needs, write

DELIMITERS = 'DELIMITERS = "<.>" ;\nSOFT-DELIMITERS = "<,>" ;\nSECTION\n'
WORD, STOP, COMMA = "^w/w<a>/w<b>$ ", "^./.<sent>$", "^,/,<cm>$ "
IF_SET = "SELECT (a) IF (0 (VAR:x)) ;"
AT_END = "ADD (last) (<<<) ;"
SET, REMOVE = "[<STREAMCMD:SETVAR:x>]", "[<STREAMCMD:REMVAR:x>]"
CAPITALS = "^The/the<det>/to<pr>+it<prn>$ ^ÉTÉ/été<n>+x<y>$ ^A/a<det>$ ^Oslo/Oslo<np>$ ^Xq/*Xq$ ^@b/@b<n>$"
CASES = {
    "a variable": (IF_SET, SET + WORD + STOP, ""),
    "a variable that is set late": (IF_SET, (WORD + STOP) * 4 + SET + (WORD + STOP) * 2, ""),
    "a variable inside a window": (IF_SET, WORD.strip() + SET + (WORD + STOP) * 2, ""),
    "a variable that is removed": (IF_SET, SET + WORD + STOP + REMOVE + WORD + STOP, ""),
    "a variable after a space": (IF_SET, " " + SET + WORD + STOP, ""),
    "a variable before a flush": (IF_SET, SET + WORD + STOP + "\0" + WORD + "\0" + SET + WORD, "-z"),
    "a value": ("SELECT (a) IF (0 (VAR:x=1)) ;", "[<STREAMCMD:SETVAR:y,x=1>]" + WORD + STOP, ""),
    "the soft limit": (AT_END, WORD * 5 + COMMA + WORD * 291 + COMMA * 3 + WORD, ""),
    "the hard limit": (AT_END, WORD * 502, ""),
    "bound blanks and REMCOHORT": (
        "REMCOHORT (c) ;",
        f"[[t:1]]^x/x<c>$ [[t:2]]{WORD}[[t:3]]^x/x<c>$ {STOP}",
        "",
    ),
    "bound blanks and ADDCOHORT": (
        'ADDCOHORT ("<n>" "n" n) BEFORE (a) ;\nADDCOHORT ("<m>" "m" n) AFTER (a) ;',
        f"[[t:1]]{WORD}[[t:2]]{WORD}[[/]] [[t:3]]{STOP}",
        "",
    ),
    "dependencies": ("SETPARENT (c) TO (1 (b)) ;", "^x/x<c>+k<c>$ " + WORD, ""),
    "dependencies in the input": ("ADD (k) (a) IF (p (b)) ;", "^x/x<a><#1→2>$ ^y/y<b><#2→0>$", ""),
    "a mapping after a +tag": ("ADD (+x y) (a) ;\nMAP (@m) (a) ;", WORD, ""),
    "& tags": ("ADD (&err) (a) ;", WORD + "^x/x<&k>$", ""),
    "two mappings on a part": ("REMOVE (q) ;", "^x/x<a><@p><@q>+y<b>/z<c>$ ^x/x<a>+y<b><@r><@s>/z<c>$", ""),
    "two mappings on both": ("REMOVE (q) ;", "^x/k<c>/x<a><@p><@q>+y<b><@r><@s>/z<c>$", ""),
    "-w": ("REMOVE (q) ;", CAPITALS, "-w"),
    "-1": ("REMOVE (det) ;", CAPITALS + WORD, "-1"),
    "-n": ("REMOVE (q) ;", CAPITALS, "-n"),
    "-g": ("REMOVE (q) ;", CAPITALS, "-1 -n -g"),
    "-t": ("REMOVE (det) ;", CAPITALS, "-w -1 -n -t"),
    "-s": ("REMOVE (det) ;\nSECTION\nREMOVE (a) ;", CAPITALS + WORD, "-s 1"),
}


def cg_proc(grammar, text, *options):
    compiled = grammar.with_suffix(".bin")
    subprocess.run(["cg-comp", grammar, compiled], capture_output=True, check=True)
    done = subprocess.run(
        ["cg-proc", *options, compiled], input=text.encode(), capture_output=True, check=True
    )
    return done.stdout.decode()


@needs("cg-proc")
@pytest.mark.parametrize(("rules", "text", "options"), CASES.values(), ids=CASES)
def test_the_output_is_that_of_cg_proc(tmp_path, rules, text, options):
    grammar = write(tmp_path / "g.rlx", DELIMITERS + rules + "\n")
    ours = [each for each in options.split() if each != "-z"]
    assert cg("run", grammar, *ours, input=text) == (0, cg_proc(grammar, text, *options.split()), "")


@needs("cg-proc")
def test_a_mapping_tag_can_delimit(tmp_path):
    grammar = write(tmp_path / "g.rlx", f"DELIMITERS = @end ;\n{AT_END}\n")
    text = "^x/x<a><@end>$ " + WORD
    assert cg("run", grammar, input=text)[1] == cg_proc(grammar, text)


def test_a_unit_with_no_reading_stays_as_it_is(tmp_path):
    """So it does in cg-proc 1.6. Version 1.3 prints garbage."""
    text = WORD + "^y$ ^q<s>$ ^z/$"
    assert cg("run", write(tmp_path / "g.rlx", "REMOVE (q) ;"), input=text)[1] == text


@needs("cg-proc")
def test_several_grammars_run_as_a_pipeline_each_with_its_setting(tmp_path):
    first = write(tmp_path / "a.rlx", DELIMITERS + "REMOVE (pr) OR (prn) ;\nMAP (@x) (det) ;\n")
    second = write(tmp_path / "b.rlx", DELIMITERS + 'ADD (seen) ("The") ;\nSELECT (b) IF (*-1 (@x)) ;\n')
    write(tmp_path / "grammar.yaml", "a.rlx: {options: [-w]}\n")
    text = CAPITALS + WORD
    expected = cg_proc(second, cg_proc(first, text, "-w"), "-n")
    assert cg("run", first, second, "-n", input=text) == (0, expected, "")


def test_an_option_that_is_not_modelled_stops_the_run(tmp_path):
    grammar = write(tmp_path / "g.rlx", "CMDARGS += --always-span ;\nREMOVE (a) ;")
    for mode in ("sequential", "ordered"):
        code, _, error = cg("run", grammar, "--mode", mode, input=WORD)
        assert code == 2
        assert "--always-span" in error
