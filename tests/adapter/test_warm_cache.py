"""Whichever input file is edited, a run with the cache says what a run without it says."""

import json
import os
import random
import re
import shutil

from tests.example import REPOSITORY

SEED = int(os.environ.get("PYTEST_GRAMMAR_SEED", "1"))
# Edits tried on one file until one changes the report.
TRIES = 12
EVERYTHING = "--grammar-dir=grammars"

ENTRIES = [("la", "det"), ("la", "prn"), ("casa", "n"), ("casa", "v"), ("cosa", "n"), (".", "sent")]
DICTIONARY = (
    '<dictionary><alphabet>acdlos</alphabet>\n<sdefs>{}</sdefs>\n<section id="m" type="standard">\n{}'
    "</section></dictionary>\n"
).format(
    "".join(f'<sdef n="{tag}"/>' for tag in ("det", "prn", "n", "v", "sent")),
    "".join(f'<e><p><l>{word}</l><r>{word}<s n="{tag}"/></r></p></e>\n' for word, tag in ENTRIES),
)
GRAMMARS = {name.partition(".")[0]: name for name in ("g.rlx", "h.rlx", "Cafe.pgf", "f.fcfg")}
FILES = {
    "grammar.yaml": """\
g.rlx:
  lexicon: g.dix
  corpora: [{path: g.corpus.cg, gold: g.gold.cg}, g.txt]
h.rlx:
  lexicon: h.tags
Cafe.pgf:
  languages: [Spa]
  treebanks: [Cafe.trees, Cafe.gftest]
f.fcfg:
  sentences: [f.txt]
""",
    "g.rlx": "DELIMITERS = sent ;\nINCLUDE g.sets ;\nSECTION\nREMOVE Verb IF (-1 (det)) ;\n",
    "g.sets": "INCLUDE g.deeper ;\nLIST Verb = v ;\n",
    "g.deeper": "SELECT (det) IF (1 (n)) ;\n",
    "g.dix": DICTIONARY,
    "g.corpus.cg": '"<la>"\n\t"la" det\n\t"la" prn\n"<casa>"\n\t"casa" n\n\t"casa" v\n',
    "g.gold.cg": '"<la>"\n\t"la" det\n"<casa>"\n\t"casa" n\n',
    "g.txt": "la casa.\n",
    "h.rlx": "DELIMITERS = sent ;\nSECTION\nREMOVE (v) IF (-1 (det)) ;\n",
    "h.tags": "det\nv\nsent\n",
    "Cafe.trees": "Please (One Soup)\n",
    "Cafe.gftest": "Cafe: Please (One Soup)\nCafeSpa: una sopa por favor\n",
    "f.fcfg": "% start S\nS -> N[NUM=?x] V[NUM=?x]\nN[NUM=sg] -> 'casa'\nV[NUM=sg] -> 'cae'\n",
    "f.txt": "casa cae\n* cae casa\n",
}
SWAPS = {
    b"det": b"prn",
    b"n": b"v",
    b"v": b"n",
    b"casa": b"cosa",
    b"sg": b"pl",
    b"sopa": b"sapo",
    b"Soup": b"Coffee",
    b"Spa": b"Eng",
}
WORDS = re.compile(rb"(?<![A-Za-z])(%s)(?![A-Za-z=])" % b"|".join(SWAPS))


def edits(data, rng):
    """The file with one word changed, for each word that can be, in a random order."""
    found = list(WORDS.finditer(data))
    rng.shuffle(found)
    return [data[: each.start()] + SWAPS[each[0]] + data[each.end() :] for each in found]


def target_of(path):
    """The argument that tests the grammar which a file is named after; all of them would be slow."""
    name = path.parent.name if "__golden__" in path.parts else path.name
    grammar = GRAMMARS.get(name.partition(".")[0])
    return f"grammars/{grammar}" if grammar else EVERYTHING


def test_a_warm_run_is_a_cold_run(example):
    shutil.rmtree(example.folder)
    example.folder.mkdir()
    shutil.copyfile(REPOSITORY / "example_project/grammars/Cafe.pgf", example.pgf)
    for name, text in FILES.items():
        (example.folder / name).write_text(text, encoding="utf-8")

    def outcome(target, *options):
        code = example.run(target, "-q", "--tb=no", *options).ret
        return code, json.dumps(example.report, indent=1).splitlines()

    assert outcome(EVERYTHING, "--grammar-approve")[0] == 0
    before = {target: outcome(target) for target in {target_of(example.folder / name) for name in FILES}}
    assert {code for code, _ in before.values()} == {0}
    cache, filled = example.root / ".pytest_cache", example.root / ".filled"
    shutil.copytree(cache, filled)

    rng = random.Random(SEED)
    without_effect = []
    for path in sorted(filter(os.path.isfile, example.folder.rglob("*"))):
        data, status, target = path.read_bytes(), path.stat(), target_of(path)
        for edited in edits(data, rng)[:TRIES]:
            path.write_bytes(edited)
            os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
            cold = outcome(target, "-pno:cacheprovider")
            if cold == before[target]:
                continue
            shutil.rmtree(cache)
            shutil.copytree(filled, cache)
            assert outcome(target) == cold, f"{path.name} became {edited[:2000]!r}"
            break
        else:
            without_effect.append(path.name)
        path.write_bytes(data)
    assert not FILES.keys() & without_effect
    assert len(without_effect) < len(example.goldens())
