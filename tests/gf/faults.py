"""Small grammars with one fault each. They are committed compiled, so that the tests need no `gf`.

`python -m tests.gf.faults` compiles them again.
"""

import subprocess
import tempfile
from pathlib import Path

FAULTS = Path(__file__).parent / "grammars" / "faults"

_VERBS = "cat S ; VP ; Adv ; fun Say : VP -> S ; Sleep : VP ; Mod : VP -> Adv -> VP ; Here, Now : Adv ;"
_VERBS_ENG = """lincat VP = {v, adv : Str} ;
  lin Say vp = {s = "we" ++ vp.v ++ vp.adv} ; Sleep = {v = "sleep" ; adv = []} ;
  Mod vp a = {v = vp.v ; adv = %s} ; Here = {s = "here"} ; Now = {s = "now"} ;"""
_NOUNS = "cat S ; CN ; Adv ; fun See, Want : CN -> S ; Mod : CN -> Adv -> CN ; Cat, Dog : CN ; Here : Adv ;"
_NOUNS_ENG = """lincat CN = {s, post : Str} ;
  lin See c = {s = "see" ++ c.s ++ c.post} ; Want c = {s = "want" ++ c.s %s} ; Here = {s = "here"} ;
  Mod c a = c ** {post = c.post ++ a.s} ; Cat = {s = "cat" ; post = []} ; Dog = {s = "dog" ; post = []} ;"""
_CLAUSES = """cat S ; Cl ; VP ; fun Tell, Ask : Cl -> S ; We : VP -> Cl ; Sleep : VP ; Here : VP -> VP ;"""
_CLAUSES_ENG = """param Order = Dir | Quest ; lincat Cl = {s : Order => Str} ; VP = {v, adv : Str} ;
  lin Tell c = {s = c.s ! Dir} ; Ask c = {s = c.s ! Quest} ; Sleep = {v = "sleep" ; adv = []} ;
  We vp = {s = table {Dir => "we" ++ vp.v ++ vp.adv ; Quest => "do we" ++ vp.v %s}} ;
  Here vp = vp ** {adv = vp.adv ++ "here"} ;"""
_DRINKS = "cat S ; N ; fun Want : N -> S ; Tea, Milk : N ;"
_DRINKS_ENG = 'lin Want n = {s = "I want" ++ n.s} ; Tea = {s = "tea"} ; Milk = {s = "%s"} ;'

# name: (the body of the abstract syntax, that of the concrete)
SOURCES = {
    "overwritten": (_VERBS, _VERBS_ENG % "a.s"),
    "overwritten-mended": (_VERBS, _VERBS_ENG % "vp.adv ++ a.s"),
    "dropped": (_NOUNS, _NOUNS_ENG % ""),
    "dropped-mended": (_NOUNS, _NOUNS_ENG % "++ c.post"),
    "dropped-in-a-row": (_CLAUSES, _CLAUSES_ENG % ""),
    "dropped-in-a-row-mended": (_CLAUSES, _CLAUSES_ENG % "++ vp.adv"),
    "overwritten-beside-a-particle": (
        _VERBS + " Wake : VP ;",
        _VERBS_ENG % "a.s" + ' Wake = {v = "wake" ; adv = "up"} ;',
    ),
    "other-form": (
        "cat S ; P ; fun Sleep, Own : P -> S ; She, One : P ; Lost : S ;",
        """lincat P = {s, poss : Str} ;
        lin She = {s = "she" ; poss = "hers"} ; One = {s = "one" ; poss = []} ;
        Sleep p = {s = p.s ++ "sleeps"} ; Own p = {s = p.s ++ "has" ++ p.poss} ;""",
    ),
    "drinks": (_DRINKS, _DRINKS_ENG % "milk"),
    "drinks-alike": (_DRINKS, _DRINKS_ENG % "tea"),
    "drinks-new-word": (_DRINKS + " Chai : N ;", _DRINKS_ENG % "milk" + ' Chai = {s = "tea"} ;'),
    "drinks-endless": (_DRINKS + " Plain : N -> N ;", _DRINKS_ENG % "milk" + " Plain n = n ;"),
    "junk-parses": (
        """cat S ; NP ; CN ; Det ; fun Sleep : NP -> S ; DetCN : Det -> CN -> NP ; Alone : Det -> NP ;
        App : CN -> NP -> CN ; Some, These : Det ; Cats : CN ;""",
        """lincat Det = {s, sp : Str} ; lin Sleep n = {s = n.s ++ "sleep"} ; DetCN d c = {s = d.s ++ c.s} ;
        Alone d = {s = d.sp} ; App c n = {s = c.s ++ n.s} ; Some = {s = [] ; sp = []} ;
        These = {s = "these" ; sp = "these"} ; Cats = {s = "cats"} ;""",
    ),
    "empty-argument": (
        "cat S ; Tense ; V ; fun Use : Tense -> V -> S ; Now, Then : Tense ; Run : V ;",
        """param Tn = Pr | Pa ; lincat V = {s : Tn => Str} ; Tense = {s : Str ; t : Tn} ;
        lin Use t v = {s = v.s ! t.t} ; Now = {s = [] ; t = Pr} ; Then = {s = [] ; t = Pa} ;
        Run = {s = table {Pr => "runs" ; Pa => "ran"}} ;""",
    ),
    "bound-twice": (
        "cat S ; N ; fun Want : N -> S ; Tea, Teas : N ;",
        """lin Want n = {s = Predef.CAPIT ++ "want" ++ n.s} ; Tea = {s = "tea"} ;
        Teas = {s = "tea" ++ Predef.BIND ++ Predef.BIND ++ "s"} ;""",
    ),
}
_PREDEF = "resource Predef = { oper BIND : Str = variants {} ; oper CAPIT : Str = variants {} ; }"


def fault(name):
    return FAULTS / f"{name}.pgf"


if __name__ == "__main__":
    FAULTS.mkdir(exist_ok=True)
    for name, (abstract, concrete) in SOURCES.items():
        with tempfile.TemporaryDirectory() as folder:
            opens = "open Predef in" if "Predef" in concrete else ""
            Path(folder, "Predef.gf").write_text(_PREDEF)
            Path(folder, "T.gf").write_text(f"abstract T = {{ flags startcat = S ; {abstract} }}")
            Path(folder, "TEng.gf").write_text(f"concrete TEng of T = {opens} {{ {concrete} }}")
            subprocess.run(["gf", "--make", "--quiet", "TEng.gf"], cwd=folder, check=True)
            fault(name).write_bytes(Path(folder, "T.pgf").read_bytes())
