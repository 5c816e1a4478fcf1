"""Times checks of real grammars with their own analysers, beside lt-comp.

    python benchmarks/cg_analysers.py GRAMMAR:ANALYSER[:compiled] ...

ANALYSER is a .dix or a compiled file. With `:compiled`, the lexicon is the analyser that lt-comp makes of
the .dix. The files are copied, and each row is printed when it is done. Times are CPU seconds, with start-up.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

COLUMNS = (
    "grammar",
    "lexicon",
    "rules",
    "decided",
    "lt-comp",
    "first",
    "unchanged",
    "lemma",
    "pattern",
    "entry",
    "MB",
)
PLAIN_ENTRY = re.compile(r'<e lm="(\w{5,})"[^>/]*>\s*<i>(\w+)</i>\s*(<par n="[^"]+"\s*/>)\s*</e>')
READING = re.compile(r'(?m)^\t"(\w+)" ([\w ]+)$')


def run(command, folder, codes=(0,)):
    """The command's CPU seconds, its children's included, and the peak memory of the largest in MB."""
    # As in an installed package, the code is compiled once.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    environment.setdefault("PYTHONPYCACHEPREFIX", str(folder.parent / "bytecode"))
    log = folder.parent / f"{folder.name}.log"
    with log.open("a") as output:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in codes:
        sys.exit(f"{command} failed:\n{log.read_text()[-3000:]}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def check(folder, *arguments):
    command = [sys.executable, "-m", "pytest", "-q", "-pno:hypothesispytest", "--grammar-dir=.", *arguments]
    return run(command, folder, codes=(0, 1))


def lt_comp(dix):
    table = dix.with_suffix(".acx")
    command = ["lt-comp", "lr", dix.name, "x.automorf.bin", *([table.name] if table.exists() else [])]
    return run(command, dix.parent)[0]


def add_rule(grammar, tests, as_pattern=False):
    """Adds a rule that names a new lemma, which a witness has, or its ending. Returns that lemma, or None."""
    text = grammar.read_text()
    readings = [found for test in tests for found in READING.findall(test.get("witness") or "")]
    lemma = next((lemma for lemma, _ in reversed(readings) if f'"{lemma}"' not in text), None)
    if lemma:
        tag = f'".*{lemma[-3:]}"r' if as_pattern else f'"{lemma}"'
        grammar.write_text(f"{text}\nREMOVE ({readings[0][1]}) IF (-1 ({tag})) ;\n")
    return lemma


def add_entry(dix):
    """Adds a word that inflects like one in the middle of the dictionary."""
    text = dix.read_text()
    found = PLAIN_ENTRY.search(text, len(text) * 2 // 3) or PLAIN_ENTRY.search(text)
    entry = f'\n<e lm="zo{found[1]}"><i>zo{found[2]}</i>{found[3]}</e>'
    dix.write_text(text[: found.end()] + entry + text[found.end() :])


def restore(folder, approved):
    shutil.rmtree(folder)
    shutil.copytree(approved, folder)


def measure(argument, scratch):
    source, analyser, *compiled = map(Path, argument.split(":"))
    folder = Path(tempfile.mkdtemp(prefix=f"{source.stem}-", dir=scratch))
    for path in filter(Path.exists, (source, analyser, analyser.with_suffix(".acx"))):
        shutil.copyfile(path, folder / path.name)
    dix = folder / analyser.name if analyser.suffix == ".dix" else None
    lexicon = "x.automorf.bin" if compiled else analyser.name
    (folder / "pytest.ini").touch()
    (folder / "grammar.yaml").write_text(f"{source.name}:\n  lexicon: {lexicon}\n")
    peer = dix and lt_comp(dix)
    runs = {"first": check(folder, "--grammar-approve", "--grammar-json=report.json")}
    tests = [
        test for test in json.loads((folder / "report.json").read_text())["tests"] if test.get("verdict")
    ]
    check(folder)  # an approval leaves the output test to be run once more
    runs["unchanged"] = check(folder)
    shutil.copytree(folder, approved := scratch / f"{folder.name}.approved")
    if add_rule(folder / source.name, tests):
        runs["lemma"] = check(folder)
        restore(folder, approved)
        add_rule(folder / source.name, tests, as_pattern=True)
        runs["pattern"] = check(folder)
    if dix:
        restore(folder, approved)
        add_entry(dix)
        if compiled:
            lt_comp(dix)
        runs["entry"] = check(folder)
    row = {
        name: f"{time:.1f}" + (f" ({time / peer:.1f}×)" if peer else "") for name, (time, _) in runs.items()
    }
    decided = sum(test["verdict"] != "unknown" for test in tests)
    return row | {
        "grammar": f"`{source.name.partition('.')[0]}`",
        "lexicon": "`.automorf.bin`" if compiled else f"`{analyser.suffix}`",
        "rules": len(tests),
        "decided": f"{decided / len(tests):.1%}",
        "lt-comp": f"{peer:.1f}" if peer else "",
        "MB": max(memory for _, memory in runs.values()),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("grammars", nargs="+", metavar="GRAMMAR:ANALYSER[:compiled]")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="work in this new folder, and keep it")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = (arguments.keep or Path(name)).resolve()
        (empty := scratch / "start-up").mkdir(parents=True)
        (empty / "g.rlx").write_text("REMOVE (a) ;")
        check(empty)  # so that no row pays for compiling the code
        print(f"| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|", flush=True)
        for argument in arguments.grammars:
            row = measure(argument, scratch)
            print(f"| {' | '.join(str(row.get(column, '')) for column in COLUMNS)} |", flush=True)


if __name__ == "__main__":
    main()
