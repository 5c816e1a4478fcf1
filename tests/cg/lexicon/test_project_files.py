"""The files of real projects, read as they are: metadix, regtest's files and hand-tagged texts."""

import json
import shutil
import subprocess

import pytest

from pytest_grammar.cg.lexicon.analyse import analyse_text
from pytest_grammar.cg.lexicon.corpus import analysed, read_inputs, right_readings
from pytest_grammar.cg.lexicon.fst.dix import read_dix
from pytest_grammar.cg.lexicon.unbuilt import missing_file
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.core.errors import InputError

GRAMMAR = parse_grammar("SECTION\nSELECT (n) ;\n")
DIX = """<dictionary><alphabet/><sdefs><sdef n="n"/><sdef n="v"/><sdef n="det"/><sdef n="prn"/></sdefs>
<section id="main" type="standard">
<e><p><l>walk</l><r>walk<s n="v"/></r></p></e>
<e w="2"><p><l>walk</l><r>walk<s n="n"/></r></p></e>
<e><p><l>this</l><r>this<s n="det"/></r></p></e>
<e><p><l>this</l><r>this<s n="prn"/></r></p></e>
<e><p><l>m</l><r>m<s n="n"/></r></p></e>
</section></dictionary>"""
METADIX = """<dictionary><alphabet/><sdefs><sdef n="n"/><sdef n="v"/><sdef n="unc"/><sdef n="sg"/></sdefs>
<pardefs>
<pardef n="noun"><e><p><l/><r><s n="n"/><sa/><s n="sg"/></r></p></e></pardef>
<pardef n="verb"><e><p><l>è<prm/>e</l><r>e<prm/>er<s n="v"/></r></p></e></pardef>
</pardefs>
<section id="main" type="standard">
<e><i>time</i><par n="noun" sa="unc"/></e><e><i>cat</i><par n="noun"/></e>
<e><i>ach</i><par n="verb" prm="t"/></e>
<group alt="north"><e><i>l</i><par n="verb" prm="v"/></e></group>
<e alt="south"><i>m</i><par n="verb" prm="n"/></e>
</section></dictionary>"""


def write(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def forms(inputs):
    return [[word.form[2:-2] for word in part] for part in inputs]


def test_a_metadix_has_its_parameters_filled_in_and_all_its_variants(tmp_path):
    transducer = read_dix(write(tmp_path, "x.metadix", METADIX), alternatives=False)
    assert [transducer.look_up(form) for form in ("time", "cat", "achète", "lève", "mène", "achève")] == [
        *({"time<n><unc><sg>"}, {"cat<n><sg>"}, {"acheter<v>"}, {"lever<v>"}, {"mener<v>"}, set())
    ]
    by_its_name = METADIX.replace('n="verb" prm="t"', 'n="verb__t"')
    assert read_dix(write(tmp_path, "x.metadix", by_its_name)).look_up("achète") == {"acheter<v>"}
    with pytest.raises(InputError, match=r"x.metadix:7  the tag unk has no <sdef>"):
        read_dix(write(tmp_path, "x.metadix", METADIX.replace('sa="unc"', 'sa="unk"')))


@pytest.mark.skipif(not shutil.which("lt-comp"), reason="lt-comp is not installed")
def test_a_dictionary_gives_the_words_and_the_order_of_its_analyser(tmp_path):
    source, built, text = write(tmp_path, "o.dix", DIX), tmp_path / "o.automorf.bin", "this walk m² m٣"
    subprocess.run(["lt-comp", "lr", source, built], check=True, capture_output=True)
    expected = list(analysed(text, source, GRAMMAR, built))
    assert [each.tags[1] for each in expected[1].readings] == ["v", "n"]
    assert list(analysed(text, source, GRAMMAR, source)) == expected
    assert forms([analyse_text(text, source, False)]) == forms([expected])


def test_regtest_inputs_are_lines_and_its_gold_has_some_of_them(tmp_path):
    write(tmp_path, "tests.json", json.dumps({"a": {"input": "a-input.txt", "mode": "x-disam"}}))
    text = write(tmp_path, "a-input.txt", "# m\nm\nthis walk # m m\n\nm\nwalk\\nm \\# m\n")
    inputs = read_inputs(text, GRAMMAR, write(tmp_path, "o.dix", DIX))
    assert forms(inputs) == [["m"], ["this", "walk"], ["walk", "m", "m"]]
    options = "^this/this<det>$ ^walk/walk<n>$ [/option]\n^this/this<prn>$ ^walk/walk<n>$ [/option]"
    gold = write(tmp_path, "a-gold.txt", f"[ZacaWaAfGYqY]\n{options}\n[/ZacaWaAfGYqY]\n")
    counts = [each and len(each.readings) for each in right_readings(gold, inputs, GRAMMAR)]
    assert counts == [None, 2, 1, None, None, None]
    assert forms(read_inputs(gold, GRAMMAR)) == [["this", "walk"]]
    with pytest.raises(InputError, match="has none of the corpus's sentences"):
        right_readings(gold, inputs[:1], GRAMMAR)
    with pytest.raises(InputError, match=r"a-gold.txt:1  this entry has no end"):
        read_inputs(write(tmp_path, "a-gold.txt", f"[ZacaWaAfGYqY#0] {options}"), GRAMMAR)


@pytest.mark.parametrize(
    "text",
    ["^this/this<det>$\n^m/m<n>$\n", '"<this>"\n\t"this" det SELECT:3\n;\t"this" prn\n"<m>"\n\t"m" n\n'],
)
def test_a_hand_tagged_text_gets_its_other_readings_back(tmp_path, text):
    (words,) = read_inputs(write(tmp_path, "x.tagged", text), GRAMMAR, write(tmp_path, "o.dix", DIX), True)
    assert [[each.tags[1:] for each in word.readings] for word in words] == [[("det",), ("prn",)], [("n",)]]


def test_a_missing_file_is_told_how_to_come_by(tmp_path):
    (tmp_path / ".git").mkdir()
    assert missing_file(write(tmp_path, "apertium-o.o.dix", DIX), tmp_path) is None
    assert (
        "`lt-comp lr apertium-o.o.dix o.automorf.bin`"
        in missing_file(tmp_path / "o.automorf.bin", tmp_path).hint
    )
    assert "apertium-o.o.dix" in missing_file(tmp_path / "apertium-o.a.dix", tmp_path).hint
    write(tmp_path, "autogen.sh", "")
    hint = missing_file(tmp_path / "tools/tokenisers/t.pmhfst", tmp_path / "src/cg3").hint
    assert "`./autogen.sh && ./configure --enable-tokenisers && make` in ../.." in hint
