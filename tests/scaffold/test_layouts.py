"""The settings that are read from Apertium's and GiellaLT's own files."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from pytest_grammar.scaffold.layouts.apertium import options_in
from tests.example import command
from tests.scaffold.test_init import CG, action_step, follow, repository, settings

DIX = """<dictionary><alphabet>abcdefghijklmnopqrstuvwxyz</alphabet>
<sdefs><sdef n="det"/><sdef n="n"/><sdef n="v"/></sdefs><section id="main" type="standard">
<e><p><l>the</l><r>the<s n="det"/></r></p></e>
<e><p><l>can</l><r>can<s n="n"/></r></p></e><e><p><l>can</l><r>can<s n="v"/></r></p></e>
</section></dictionary>"""
LEXC = """Multichar_Symbols %<det%> %<n%> %<v%>
LEXICON Root
the%<det%>:the # ;
can%<n%>:can # ;
can%<v%>:can # ;
"""
MAKEFILE = """\
LANG1=xxx
BASENAME=apertium-$(LANG1)
@ap_include@
if HAVE_SPELLER
TARGETS += speller
endif
.deps/%.hfst: $(BASENAME).%.lexc .deps/.d
\thfst-lexc $< -o $@
$(LANG1).automorf.hfst: .deps/$(LANG1).hfst
\thfst-invert $< | \\
\thfst-fst2fst -w -o $@
"""
needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


def modes(**pipelines):
    def program(text):
        name, _, file = text.rpartition(" ")
        return f'<program name="{name}"><file name="{file}"/></program>'

    each = (
        f'<mode name="{name}" install="yes"><pipeline>'
        f"{''.join(map(program, text.split(' | ')))}</pipeline></mode>"
        for name, text in pipelines.items()
    )
    return f"<modes>{''.join(each)}</modes>"


def build(example):
    subprocess.run(["bash", "-eo", "pipefail", "-c", action_step(example)["with"]["build"]], check=True)


@pytest.mark.parametrize(
    ("program", "words", "options"),
    [
        ("cg-proc", "-1n -z -w", "-1 -n -w"),
        ("cg-proc", "-s2 --first", "--sections=2 -1"),
        ("vislcg3", "-to --sections 1-3 --prefix=§ -g", "--no-pass-origin --sections=1-3 --prefix=§"),
    ],
)
def test_options(program, words, options):
    assert list(options_in(program, words.split())) == options.split()


def test_apertiums_modes_and_tests(example):
    analyse = "lt-proc -w xxx.automorf.bin"
    files = dict.fromkeys(("apertium-xxx.xxx.rlx", "apertium-xxx.xxx.syn.rlx", "apertium-xxx.lex.rlx"), CG)
    files |= {
        "apertium-xxx.xxx.dix": DIX,
        "modes.xml": modes(
            trace=f"{analyse} | vislcg3 --trace -g apertium-xxx.xxx.rlx",
            disam=f"{analyse} | cg-proc -w xxx.rlx.bin",
            syntax=f"{analyse} | cg-proc xxx.rlx.bin | vislcg3 -o -g apertium-xxx.xxx.syn.rlx",
            lex=f"{analyse} | lt-proc -b xxx.autobil.bin | cg-proc lex.rlx.bin",
        ),
        "test/tests.json": '{"a": {"input": "a-input.txt", "mode": "disam"}, "settings": {}}',
        "test/a-input.txt": "the can\n",
        "texts/story.txt": "can the can\n",
        "texts/README.txt": "About these texts\n",
    }
    repository(example, files)
    printed = command("init")[1]
    written = settings(example)
    first, second = written["apertium-xxx.xxx.rlx"], written["apertium-xxx.xxx.syn.rlx"]
    assert first["lexicon"] == "apertium-xxx.xxx.dix"
    assert first["corpora"] == ["test/a-input.txt", "texts/story.txt"]
    for key, section, value in (
        ("options", first, ["-w"]),
        ("options", second, ["--no-pass-origin"]),
        ("after", second, "apertium-xxx.xxx.rlx"),
        ("examples", first, "comments"),
    ):
        assert section[key] == value
    assert written["apertium-xxx.lex.rlx"] is None
    assert "it follows lt-proc xxx.autobil.bin" in printed
    assert len(follow(example, printed)) == 3


@pytest.mark.parametrize(
    ("entry", "lexicon"), [("<e>", "apertium-xxx.xxx.metadix"), ('<e alt="north">', "xxx.automorf.bin")]
)
def test_a_metadix_with_variants_is_built_as_its_mode_has_it(example, entry, lexicon):
    files = {
        "apertium-xxx.xxx.rlx": CG,
        "apertium-xxx.xxx.metadix": DIX.replace("<e>", entry, 1),
        "Makefile.am": "xxx.automorf.bin: apertium-xxx.xxx.metadix\n\tlt-comp --alt=north lr $< $@\n",
        "modes.xml": modes(a="lt-proc xxx.automorf.bin | cg-proc xxx.rlx.bin"),
    }
    repository(example, files)
    command("init")
    assert settings(example)["apertium-xxx.xxx.rlx"]["lexicon"] == lexicon


def test_a_shell_scripts_pipe_gives_stages_and_options(example):
    script = """# vislcg3 -u -g first.rul
cat "$1" | sed 's/a|b/c/' | vislcg3 -g $HERE/first.rul| \\
  vislcg3 -o --grammar=$HERE/second.rul | ./retag.pl | vislcg3 -gthird.rul > out; echo done
"""
    files = dict.fromkeys(("first.rul", "second.rul", "third.rul", "old/second.rul"), CG)
    repository(example, files | {"parse.sh": script})
    printed = command("init")[1]
    plain = {"formalism": "cg"}
    assert settings(example) == {
        "first.rul": plain,
        "second.rul": plain | {"options": ["--no-pass-origin"], "after": "first.rul"},
        "third.rul": plain,
    }
    assert settings(example, "old") == {"second.rul": plain}
    assert "it follows retag.pl" in printed


def test_a_tagged_text_is_its_own_gold(example):
    tagged = '"<the>"\n\t"the" det\n"<can>"\n\t"can" n\n'
    texts = {
        "tagged": tagged,
        "ambiguous": tagged + '\t"can" v\n',
        "other-tags": tagged.replace(" det", " DT").replace(" n", " NN"),
    }
    files = {"apertium-xxx.xxx.rlx": CG, "apertium-xxx.xxx.dix": DIX}
    repository(example, files | {f"texts/{name}.txt": text for name, text in texts.items()})
    printed = command("init")[1]
    assert settings(example)["apertium-xxx.xxx.rlx"]["corpora"] == [
        "texts/other-tags.txt",
        {"path": "texts/tagged.txt", "gold": "texts/tagged.txt"},
        "texts/ambiguous.txt",
    ]
    follow(example, printed)


@pytest.mark.skipif(not shutil.which("hfst-pmatch2fst"), reason="needs HFST")
def test_giellalts_examples_run_once_the_advice_is_followed(example):
    script = 'Define word {the}:[{the} " det"] | {can}:[{can} [" n" | " v"]] ;\nregex word EndTag(token) ;\n'
    tokeniser = "tools/tokenisers/tokeniser-disamb-gt-desc"
    files = {
        "src/cg3/disambiguator.cg3": "SECTION\nREMOVE (v) IF (-1 (det)) ;\n## the can\n",
        "src/cg3/functions.cg3": "SECTION\nMAP (@SUBJ) (n) IF (NOT 0 (v)) ;\n## the can\n",
        "src/fst/morphology/root.lexc": "Multichar_Symbols +det +v +n\nLEXICON Root\n",
        f"{tokeniser}.pmscript": script,
    }
    repository(example, files)
    printed = command("init")[1]
    assert "./configure --enable-tokenisers" in printed
    written = Path("src/cg3/grammar.yaml")
    written.write_text(re.sub("# (analyser|examples)", r"\1", written.read_text()))
    subprocess.run(["hfst-pmatch2fst", "-o", f"{tokeniser}.pmhfst"], input=script, text=True, check=True)
    follow(example, printed)
    for name in ("disambiguator", "functions"):
        assert f"src/cg3/{name}.cg3::example[the can]" in example.ids("passed")
    explained = command("cg", "explain", "src/cg3/disambiguator.cg3", "--text", "the can", "--word", "can")
    assert 'removed  "can" v' in explained[1]


@needs_make
@pytest.mark.skipif(not shutil.which("hfst-lexc"), reason="needs HFST")
def test_an_analyser_is_built_by_the_repositorys_own_rules(example):
    files = {"apertium-xxx.xxx.rlx": CG, "apertium-xxx.xxx.lexc": LEXC, "Makefile.am": MAKEFILE}
    repository(example, files | {"modes.xml": modes(a="hfst-proc xxx.automorf.hfst | cg-proc xxx.rlx.bin")})
    printed = command("init")[1]
    assert settings(example)["apertium-xxx.xxx.rlx"]["lexicon"] == "xxx.automorf.hfst"
    build(example)
    follow(example, printed)
    assert "apertium-xxx.xxx.rlx::REMOVE:r" in example.ids("passed")


@needs_make
def test_giellalts_grammar_checker(example):
    steps = "".join(
        f'<cg><grammar n="{name}.bin"/></cg>' if name.isalpha() else f"<{name[1:]}/>"
        for name in ("-tokenize", "disambiguator", "-cgspell", "again", "grammarchecker", "-suggest")
    )
    folder = "tools/grammarcheckers"
    files = {
        "src/cg3/disambiguator.cg3": CG,
        "src/fst/morphology/root.lexc": "Multichar_Symbols +det +v +n\nLEXICON Root\n",
        f"{folder}/grammarchecker.cg3": f"INCLUDE sets.cg3 ;\n{CG}ADD:typo (&typo) Spelled ;\n",
        f"{folder}/sets.in": "LIST Spelled = <spelled> ;\n",
        f"{folder}/pipespec.xml.in": f'<pipespec><pipeline name="@GLANG@gram">{steps}</pipeline></pipespec>',
        f"{folder}/Makefile.am": "sets.cg3: sets.in\n\t$(AM_V_GEN)cp $< $@\n"
        "again.cg3: ../../src/cg3/disambiguator.cg3\n\tcp $< $@\ninclude $(top_srcdir)/shared.am\n",
    }
    repository(example, files)
    printed = command("init")[1]
    assert settings(example, "src/cg3")["disambiguator.cg3"] == {"lexicon": "../fst/morphology/root.lexc"}
    checker = settings(example, folder)["grammarchecker.cg3"]
    assert checker["after"] == "../../src/cg3/disambiguator.cg3"
    build(example)
    assert len(follow(example, printed)) == 2
    assert f"{folder}/grammarchecker.cg3::ADD:typo" in example.ids("passed")
