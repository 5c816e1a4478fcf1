"""A metadix's groups within an entry's text, as Serbo-Croatian has them."""

from pytest_grammar.cg.lexicon.fst.dix import read_dix

METADIX = """<dictionary><alphabet/><sdefs><sdef n="n"/></sdefs><section id="main" type="standard">
<e><p><l>reka</l><r>r<group var="ijek">ije</group><group var="ek">e</group>ka<s n="n"/></r></p></e>
<e><i>d<group var="ijek">j</group>elo</i><p><l/><r><s n="n"/></r></p></e>
</section></dictionary>"""


def test_an_entry_has_each_variant_of_its_groups(tmp_path):
    (path := tmp_path / "x.metadix").write_text(METADIX)
    found = [read_dix(path).look_up(form) for form in ("reka", "djelo", "delo")]
    assert found == [{"rijeka<n>", "reka<n>"}, {"djelo<n>"}, {"delo<n>"}]
