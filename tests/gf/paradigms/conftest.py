import subprocess

import pytest

from pytest_grammar.core.settings import load_settings
from pytest_grammar.gf.settings import Settings

ABSTRACT = "abstract T = { flags startcat = N ; cat N ; fun Cat : N ; }"
CONCRETE = """concrete TEng of T = open ParadigmsEng in {
  lincat N = Noun ;
  lin Cat = mkN "cat" ;
}
"""
PARADIGMS = """resource ParadigmsEng = {
  param Number = Sg | Pl ;
  param Gender = Human | Thing ;
  oper Noun : Type = {s : Number => Str ; g : Gender} ;
  oper vowel : pattern Str = #("a" | "e" | "i" | "o" | "u") ;
  oper plural : Str -> Str = \\w -> case w of {
    _ + #vowel + "y" => w + "s" ;
    x + "y" => x + "ies" ;
    _ + ("s" | "x") => w + "es" ;
    _ => w + "s" } ;
  oper noun : Str -> Str -> Gender -> Noun = \\a, b, g -> {s = table {Sg => a ; Pl => b} ; g = g} ;
  oper mkN = overload {
    mkN : Str -> Noun = \\w -> noun w (plural w) Thing ;
    mkN : Str -> Gender -> Noun = \\w, g -> noun w (plural w) g ;
    mkN : Str -> Str -> Noun = \\a, b -> noun a b Thing } ;
}
"""


def dictionary(words):
    """The files of a dictionary that the grammar does not import."""
    lins = "".join(f'lin {word}_N = mkN "{word}" ;\n' for word in words)
    return {
        "Dict.gf": f"abstract Dict = {{ cat N ; fun {', '.join(f'{word}_N' for word in words)} : N ; }}",
        "DictEng.gf": f"concrete DictEng of Dict = open ParadigmsEng in {{\nlincat N = Noun ;\n{lins}}}\n",
    }


class Nouns:
    """A grammar of one noun, with a smart paradigm."""

    def __init__(self, project):
        self.project, self.folder = project, project.folder
        self.check, self.approve = project.check, project.approve
        project.path = self.folder / "T.pgf"
        self.write({"T.gf": ABSTRACT, "TEng.gf": CONCRETE, "ParadigmsEng.gf": PARADIGMS})

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).write_text(text, encoding="utf-8")

    def set(self, paradigms, sources="TEng.gf"):
        self.write({"grammar.yaml": f"T.pgf:\n  sources: [{sources}]\n  paradigms: {paradigms}\n"})
        self.project.settings = vars(load_settings(self.project.path, Settings))

    def edit(self, old, new, name="ParadigmsEng.gf"):
        text = (self.folder / name).read_text(encoding="utf-8")
        assert old in text
        self.write({name: text.replace(old, new)})

    def git(self, *arguments):
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
        subprocess.run(["git", *identity, *arguments], cwd=self.folder, check=True, capture_output=True)

    def commit(self):
        self.git("init")
        self.git("add", ".")
        self.git("commit", "-m", "nouns")

    @property
    def golden(self):
        return self.project.golden("TEng")


@pytest.fixture
def nouns(project, gf):
    return Nouns(project)
