"""Our verdicts and findings on the thesis's grammars, beside the conflicts that it published.

    python benchmarks/cg_papers.py [--shared FOLDER]

Needs vislcg3, which replays every witness that refutes a published conflict.
"""

from __future__ import annotations

import argparse
import difflib
import os
import re
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.suite import open_suite
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.results import Result
from pytest_grammar.core.suite import Request

COVERED = ("shadowed", "duplicate-rule")


def examine(path: Path, lexicon: Path | None) -> dict[str, Result]:
    suite = open_suite(Request(path, Settings(lexicon=lexicon), MemoryGoldens()))
    try:
        return {case.name: suite.run(case) for case in suite.cases() if case.kind == "cg-rule"}
    finally:
        suite.close()


def fate(result: Result) -> str:
    if result.verdict == "dead":
        return "dead, through other rules" if result.blame else "dead, by itself or the lexicon"
    if any(each.name in COVERED for each in result.findings):
        return "shadowed"
    return "live, by vislcg3" if result.details["engine"] == "vislcg3" else str(result.verdict)


def landmarks(text: str) -> list[str]:
    """A rule's positions and lemmas."""
    return re.findall(r'(?<=[( ])-?\d+(?=C? )|"[^"<]+"', text)


def published_conflicts(log: Path, grammar: Grammar) -> Iterator[tuple[str, Rule]]:
    """The log spells sets out, so a rule is known by its name, and among namesakes by its landmarks."""
    for line in log.read_text(encoding="utf-8").splitlines():
        if found := re.match(r"(-> | {0,2})(SELECT|REMOVE):(\S+) (.*)", line):
            namesakes = [rule for rule in grammar.rules if (rule.kind, rule.name) == (found[2], found[3])]
            matchers = (
                difflib.SequenceMatcher(None, landmarks(found[4]), landmarks(r.text)) for r in namesakes
            )
            likeness = [matcher.ratio() for matcher in matchers]
            rule = namesakes[likeness.index(max(likeness))]
            yield "interaction" if found[1] == "-> " else "internal", rule


def papers(folder: Path) -> None:
    outcomes = {}
    for name in ("nld", "spa"):
        for lexicon in (None, folder / f"{name}.readings"):
            started = time.process_time()
            outcomes[name, bool(lexicon)] = results = examine(folder / f"{name}.rlx", lexicon)
            seconds = time.process_time() - started
            counts = dict(sorted(Counter(map(fate, results.values())).items()))
            print(
                f"{name}.rlx, {lexicon.name if lexicon else 'no lexicon'}, {seconds:.1f} s of CPU: {counts}"
            )
    print("\n| line | rule | published | no lexicon | spa.readings |\n|---|---|---|---|---|")
    conflicts = list(published_conflicts(folder / "spa.conflicts.log", read_grammar(folder / "spa.rlx")))
    for kind, rule in sorted(conflicts, key=lambda each: (each[0], each[1].line)):
        fates = (fate(outcomes["spa", with_lexicon][rule.id]) for with_lexicon in (False, True))
        print(f"| {rule.line} | {rule.name} | {kind} | {' | '.join(fates)} |")
    listed = {rule.id for _, rule in conflicts}
    for name in ("nld", "spa"):
        for rule_id, result in outcomes[name, True].items():
            if not fate(result).startswith("live") and rule_id not in listed:
                print(f"not in the log: {name}.rlx:{result.case.place.line} {rule_id}: {fate(result)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED", "."))
    papers((parser.parse_args().shared / "data/cg/papers").resolve())


if __name__ == "__main__":
    main()
