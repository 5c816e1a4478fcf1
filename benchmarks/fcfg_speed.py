"""CPU time and peak memory on feature grammars, each run in a process of its own (Linux).

python benchmarks/fcfg_speed.py [small] [flow] [alvey] [approve] [scale]
"""

import json
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

DATA = Path(os.environ["PYTEST_GRAMMAR_SHARED"], "data", "fcfg")
FLOW = "import sys; from pytest_grammar.cli.main import main; sys.exit(main())"
NLTK_LOAD = "import nltk, sys; nltk.grammar.FeatureGrammar.fromstring(open(sys.argv[1]).read())"
# Random edits of each kind; and a rule that a quarter of the witnesses use, which is edited too.
EDITS_OF_A_KIND = 2
MUCH_USED_LINE = 104
SIGN = re.compile(r"(?<=[\[ ])[+-](?=[a-z])")


def measure(title, folder, *arguments):
    process = subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    print(f"{title:44} {seconds:6.1f} s {megabytes:5.0f} MB  exit {process.returncode}", flush=True)


def tests(title, grammar, *options):
    report = grammar.with_name("report.json")
    measure(title, grammar.parent, "-m", "pytest", grammar.name, f"--grammar-json={report}", *options)
    rules = [test for test in json.loads(report.read_text())["tests"] if test["kind"] == "fcfg-rule"]
    print("   ", dict(Counter(test["verdict"] for test in rules)))


def flow(title, grammar, *options):
    measure(title, grammar.parent, "-c", FLOW, "fcfg", "flow", grammar.name, *options)


def copies(text, count):
    """The grammar several times over, each copy with categories and words of its own."""
    rules = [line for line in text.splitlines() if "->" in line and not line.startswith("#")]
    renamed = [
        re.sub(r'\bx_(?=\d)|"(?=\S+"\s*$)', rf"\g<0>c{number}_", rule)
        for number in range(count)
        for rule in rules
    ]
    return "\n".join(["% start sigma", *renamed])


def large_lexicon(text, nouns):
    """Every noun has a meaning of its own, so that no two entries are alike."""
    entries = (rf"N[NUM={('sg', 'pl')[n % 2]}, SEM=<\x.noun{n}(x)>] -> 'noun{n}'" for n in range(nouns))
    return "\n".join([text, *entries])


def one_production_edits(lines, each=EDITS_OF_A_KIND, seed=1):
    """The title and lines of each edit. An edited or added production has one sign flipped."""
    chance = random.Random(seed)
    rules = [at for at, line in enumerate(lines) if "->" in line and SIGN.search(line) and line[0] != "#"]
    lexical = [at for at in rules if lines[at].rstrip().endswith('"')]

    def edit(what, change, at):
        sign = chance.choice(list(SIGN.finditer(lines[at])))
        flipped = lines[at][: sign.start()] + "+-"[sign[0] == "+"] + lines[at][sign.end() :]
        new = {"edited": [flipped], "added": [lines[at], flipped], "removed": []}[change]
        return f"{what} {change}, line {at + 1}", [*lines[:at], *new, *lines[at + 1 :]]

    for what, places in (("word", lexical), ("rule", sorted(set(rules) - set(lexical)))):
        for change in ("edited", "added", "removed"):
            yield from (edit(what, change, at) for at in chance.sample(places, each))
    yield edit("much used rule", "edited", MUCH_USED_LINE - 1)


def main(parts, folder):
    def copy(name):
        return Path(shutil.copy(DATA / name, folder))

    def made(name, text):
        (folder / name).write_text(text)
        return folder / name

    alvey = copy("alvey.fcfg")
    if "small" in parts:
        for path in sorted(DATA.glob("*.fcfg")):
            if path.stem not in ("alvey", "chat80"):
                tests(path.name, copy(path.name))
    if "flow" in parts:
        measure("NLTK, only loading alvey.fcfg", folder, "-c", NLTK_LOAD, alvey.name)
        for form in ("text", "json", "dot"):
            flow(f"alvey.fcfg, flow as {form}", alvey, f"--format={form}")
    if "alvey" in parts:
        tests("alvey.fcfg, tests", alvey)
    if "approve" in parts:
        tests("alvey.fcfg, approval", alvey, "--grammar-approve")
        print("   ", {path.name: path.stat().st_size for path in folder.glob("__golden__/alvey.fcfg/*")})
        tests("alvey.fcfg, tests after approval", alvey)
        lines = alvey.read_text().split("\n")
        cache, approved = folder / ".pytest_cache", folder / "approved-cache"
        shutil.copytree(cache, approved)
        for title, edited in one_production_edits(lines):
            shutil.rmtree(cache)
            shutil.copytree(approved, cache)
            tests(f"alvey.fcfg, {title}", made(alvey.name, "\n".join(edited)))
        made(alvey.name, "\n".join(lines))
    if "scale" in parts:
        for nouns in (300, 3_000):
            grammar = made(f"nouns{nouns}.fcfg", large_lexicon((DATA / "discourse.fcfg").read_text(), nouns))
            tests(f"discourse.fcfg with {nouns:,} nouns, tests", grammar)
        grammar = made("alvey10.fcfg", copies(alvey.read_text(), 10))
        flow("ten copies of alvey.fcfg, flow of one line", grammar, "--line=2")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1:] or ["small", "flow", "alvey", "approve", "scale"], Path(temporary))
