"""How many mistakes planted in real grammars change an approved output.

    python benchmarks/cg_mutants.py [--shared FOLDER] [--sample N] [GRAMMAR ...]

Each grammar is approved once. A mutant is an edit to the text of a live rule; it is caught when
`outputs[witnesses]` then fails. Mutants that change no output on any input count as missed.
"""

from __future__ import annotations

import argparse
import os
import random
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.suite import open_suite
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.suite import Request

GRAMMARS = ("apertium-eng/apertium-eng.eng.rlx", "apertium-bre/apertium-bre.bre.rlx", "papers/spa.rlx")
DELETED = "rule deleted"

_HEAD = re.compile(r"((?i:NEGATE\s+)?)((?i:NOT\s+)?)([*@]*)(-?)(\**)(\d+)(\S*)")

Mutator = Callable[[Grammar, Rule, random.Random], Iterator[str]]


def rewritten(grammar: Grammar, rule: Rule, change: Callable[[str], str]) -> str:
    text, (start, end) = grammar.sources[rule.file], rule.span
    return text[:start] + change(text[start:end]) + text[end:]


def of_heads(change: Callable[[re.Match[str], random.Random], str]) -> Mutator:
    """A mutator that rewrites the `NOT -1C` of one test."""

    def mutate(grammar: Grammar, rule: Rule, chance: random.Random) -> Iterator[str]:
        for context in rule.all_contexts:
            if head := _HEAD.match(context.text):
                new = change(head, chance) + context.text[head.end() :]
                yield rewritten(grammar, rule, lambda text, old=context, new=new: replaced(text, old, new))

    return mutate


def replaced(text: str, context: Context, new: str) -> str:
    return re.sub(rf"(\(\s*|(?i:LINK)\s*){re.escape(context.text)}", lambda m: m[1] + new, text, count=1)


def shifted(head: re.Match[str], chance: random.Random) -> str:
    offset = int(head[4] + head[6]) + chance.choice((-1, 1))
    return f"{head[1]}{head[2]}{head[3]}{head[5]}{offset}{head[7]}"


def careful_toggled(head: re.Match[str], chance: random.Random) -> str:
    letters = head[7].replace("C", "") if "C" in head[7] else "C" + head[7]
    return "".join(head.groups()[:6]) + letters


def not_toggled(head: re.Match[str], chance: random.Random) -> str:
    return head[1] + ("" if head[2] else "NOT ") + "".join(head.groups()[2:])


def deleted(grammar: Grammar, rule: Rule, chance: random.Random) -> Iterator[str]:
    yield rewritten(grammar, rule, lambda text: "")


def context_dropped(grammar: Grammar, rule: Rule, chance: random.Random) -> Iterator[str]:
    for context in rule.contexts:
        pattern = re.compile(rf"\(\s*{re.escape(context.text)}\s*\)")
        yield rewritten(grammar, rule, lambda text, pattern=pattern: pattern.sub(" ", text, count=1))


def set_swapped(grammar: Grammar, rule: Rule, chance: random.Random) -> Iterator[str]:
    defined = [name for name, each in grammar.sets.items() if (each.place.line or 0) < rule.line]
    for name in rule.set_names:
        other = chance.choice(defined)
        pattern = re.compile(rf"(?<=[\s$&]){re.escape(name)}(?=[\s);])")
        yield rewritten(grammar, rule, lambda text, p=pattern, o=other: p.sub(lambda _: o, text, count=1))


def rules_swapped(grammar: Grammar, rule: Rule, chance: random.Random) -> Iterator[str]:
    text = grammar.sources[rule.file]
    for other in grammar.rules[rule.number + 1 : rule.number + 2]:
        (start, end), (next_start, next_end) = rule.span, other.span
        first, second = (text[a:b].rstrip(";") + "\n;\n" for a, b in (rule.span, other.span))
        yield text[:start] + second + text[end:next_start] + first + text[next_end:]


MUTATORS: dict[str, Mutator] = {
    DELETED: deleted,
    "position shifted": of_heads(shifted),
    "C toggled": of_heads(careful_toggled),
    "NOT toggled": of_heads(not_toggled),
    "context dropped": context_dropped,
    "set swapped": set_swapped,
    "rules swapped": rules_swapped,
}


def approve(request: Request[Settings], goldens: MemoryGoldens) -> dict[str, bool]:
    """Whether each live rule, by id, is reported as shadowed or as a duplicate."""
    suite = open_suite(Request(**{**vars(request), "approving": True}))
    results = [suite.run(case) for case in suite.cases()]
    suite.close()
    goldens.apply(edit for result in results for edit in result.all_updates)
    return {
        result.case.name: any(each.name in ("shadowed", "duplicate-rule") for each in result.findings)
        for result in results
        if result.verdict == "live"
    }


def is_caught(request: Request[Settings]) -> bool:
    suite = open_suite(request)
    try:
        return any(suite.run(case).outcome == "failed" for case in suite.cases() if case.kind == "cg-output")
    finally:
        suite.close()


def measure(source: Path, sample: int, show_missed: bool) -> dict[str, tuple[int, int]]:
    """Caught and tried, by kind."""
    grammar, chance, goldens = read_grammar(source), random.Random(0), MemoryGoldens()
    original = grammar.sources[source]
    digests = [rule.digest for rule in grammar.rules]
    counts = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, source.name)
        path.write_text(original, encoding="utf-8")
        request = Request(path, Settings(), goldens, Path(folder, "cache"), engine="builtin")
        started = time.process_time()
        live = approve(request, goldens)
        inputs = sum(len(entry.get("inputs", ())) for entry in goldens.read("witnesses.yaml").values())
        seconds = time.process_time() - started
        print(f"{source.name}: {len(live)} live rules, {inputs} inputs, approved in {seconds:.1f} s of CPU")
        assert not is_caught(request), "the unchanged grammar must pass"
        for kind, mutate in MUTATORS.items():
            rules = [rule for rule in grammar.rules if rule.id in live]
            caught = tried = 0
            unshadowed: list[bool] = []
            for rule in chance.sample(rules, len(rules)):
                mutants = list(mutate(grammar, rule, chance))
                if not mutants or (tried == sample and kind != DELETED) or tried == 3 * sample:
                    continue
                path.write_text(chance.choice(mutants), encoding="utf-8")
                try:
                    mutant = read_grammar(path)
                except InputError:
                    continue
                if [each.digest for each in mutant.rules] == digests:
                    continue
                tried += 1
                shows = is_caught(request)
                caught += shows
                unshadowed += [] if live[rule.id] else [shows]
                if show_missed and not shows:
                    now = mutant.rules[rule.number].text if kind != DELETED else ""
                    print(f"  missed, {kind}, line {rule.line}: {rule.text}\n      {now}")
            counts[kind] = caught, tried
            if kind == DELETED:
                counts[f"{DELETED}, unless shadowed"] = sum(unshadowed), len(unshadowed)
    return counts


def share(caught: int, tried: int) -> str:
    return f"{caught / tried:.0%} of {tried}" if tried else "none"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", default=GRAMMARS, help="paths, or paths below data/cg")
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED", "."))
    parser.add_argument("--sample", type=int, default=60, help="mutants of each kind; thrice for deletions")
    parser.add_argument("--missed", action="store_true", help="list the mutants that were missed")
    options = parser.parse_args()
    paths = [(options.shared / "data/cg" / name).resolve() for name in options.grammars]
    columns = [measure(path, options.sample, options.missed) for path in paths]
    for column in columns:
        edits = [count for kind, count in column.items() if DELETED not in kind]
        column["all but deletions"] = sum(each[0] for each in edits), sum(each[1] for each in edits)
    print(f"\n| mutant | {' | '.join(path.name for path in paths)} | all |\n|---|{'---|' * len(paths)}---|")
    for kind in columns[0]:
        cells = [column[kind] for column in columns]
        cells.append((sum(each[0] for each in cells), sum(each[1] for each in cells)))
        print(f"| {kind} | {' | '.join(share(*cell) for cell in cells)} |")


if __name__ == "__main__":
    main()
