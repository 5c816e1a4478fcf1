"""The reports that the browsers open: some from real runs, and some from results made up to be many."""

import shutil
import subprocess

from pytest_grammar.core.results import Case, Change, Place, Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.html_report import html_report
from tests.example import PYTEST, REPOSITORY

MARKUP = "</script><img/src=x/onerror=alert(1)>"
LONG_NAME = "a_very_long_name" * 8
SETS = "LIST Det = det ;\nLIST Noun = n ;\nLIST Verb = v vaux ;\nLIST Prep = pr ;\n"
RULES = f"""\
DELIMITERS = "<.>" ;
INCLUDE sets.inc ;
SECTION
REMOVE Verb IF (-1 Det) ;
SELECT:{LONG_NAME} Noun IF (-1 Prep) (1 (adv)) ;
SELECT ("كتاب" اسم جمع) IF (1 (صفة)) ;
# {MARKUP} \u202e
"""
# Line 8 is dead because of line 4.
DEAD_RULE = "REMOVE:late Verb\n    IF (-1C Det)\n       (1 Prep) ;\n"
CORPUS = '"<the>"\n\t"the" det\n"<can>"\n\t"can" n\n\t"can" vaux\n"<rusts>"\n\t"rust" v\n"<.>"\n\t"." sent\n'
PRODUCTIONS = "S -> NP VP\nNP -> 'dogs' | 'cats'\nVP -> 'bark'\n"
# An element's characters in the order in which they stand on the screen.
LEFT_TO_RIGHT = """element => {
  const walker = document.createTreeWalker(element, NodeFilter.SHOW_TEXT), range = new Range(), found = [];
  while (walker.nextNode()) for (let at = 0; at < walker.currentNode.length; at++) {
    range.setStart(walker.currentNode, at);
    range.setEnd(walker.currentNode, at + 1);
    found.push([range.getBoundingClientRect().left, String(range)]);
  }
  return found.sort((a, b) => a[0] - b[0]).map(([, letter]) => letter).join("");
}"""


def run_pytest(root, *arguments):
    command = [*PYTEST, "-q", "-pno:hypothesispytest", "-pno:xdist", "--grammar-html=report.html", *arguments]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stdout + done.stderr
    return (root / "report.html").as_uri()


def write(root, files):
    for name, text in {"pytest.ini": "[pytest]\n", **files}.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def copy_cafe(folder):
    folder.mkdir(exist_ok=True)
    return shutil.copyfile(REPOSITORY / "example_project/grammars/Cafe.pgf", folder / "Cafe.pgf")


def edited(root):
    """A CG with an edited set and a new dead rule, and a PGF with two misspelt words."""
    settings = "a.rlx:\n  corpora: [text.txt]\n"
    write(root, {"g/a.rlx": RULES, "g/sets.inc": SETS, "g/text.txt": CORPUS, "g/grammar.yaml": settings})
    pgf = copy_cafe(root / "g")
    run_pytest(root, "--grammar-dir=g", "--grammar-approve")
    write(root, {"g/a.rlx": RULES + DEAD_RULE, "g/sets.inc": SETS.replace(" vaux", "")})
    for old, new in (("sopa", MARKUP), ("favor", "fabor")):
        before, after = (bytes([len(word)]) + word.encode() for word in (old, new))
        assert before in pgf.read_bytes()
        pgf.write_bytes(pgf.read_bytes().replace(before, after))
    return run_pytest(root, "--grammar-dir=g")


def first_run(root):
    write(root, {})
    copy_cafe(root / "g")
    return run_pytest(root, "--grammar-dir=g")


def since_base(root):
    """A feature grammar that gained a word, and a CG with a rule that kills all the others."""
    rules = "".join(f"REMOVE (t) IF (1 (n{number})) ;\n" for number in range(4))
    write(root, {"g/a.fcfg": PRODUCTIONS, "g/b.rlx": f"SECTION\n{rules}"})
    for words in (["init"], ["add", "."], ["commit", "-m", "Start"]):
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *words]
        subprocess.run(git, cwd=root, check=True, capture_output=True)
    killer = "REMOVE (t) ;\n"
    write(root, {"g/a.fcfg": PRODUCTIONS + "VP -> 'purr'\n", "g/b.rlx": f"SECTION\n{killer}{rules}"})
    return run_pytest(root, "--grammar-dir=g", "--grammar-base=HEAD")


def function(name, *changes, language="Eng", **more):
    case = Case(f"{name}[{language}]", "gf-function", Place("a.pgf"))
    outcome = "failed" if changes else "passed"
    return Result(case, outcome, changes=changes, language=language, details={"function": name}, **more)


def misspelt(cause, number):
    return Change(f"{cause} (Word{number} a)", (f"is {cause} {number}",), (f"iz {cause} {number}",), cause)


def run_of(root, results, grammar="a.pgf"):
    return Run(root, [Answer(f"{grammar}::{each.case.name}", root / grammar, each) for each in results])


def made_up(root, results, grammar="a.pgf", base=None):
    return written(run_of(root, results, grammar), base)


def written(run, base=None):
    file = run.root / "report.html"
    file.write_text(html_report(run, {}, "pytest --grammar-approve", base), encoding="utf-8")
    return file.as_uri()


def many(root):
    """15 causes of 20 changes each, and 300 functions of which many have `UseN` in their names."""
    causes = [f"Cause{number}" for number in range(15)]
    names = [*(f"AUseN{number}" for number in range(300)), "UseN2", "UseN"]
    failed = [function(name, *(misspelt(name, number) for number in range(20))) for name in causes]
    return made_up(root, [*failed, *map(function, names), function("UseN", language="Spa")])
