"""How many mistakes planted in real grammars fail a check, and how.

    python benchmarks/cg_mutants.py [--shared FOLDER] [--sample N] [GRAMMAR ...]

Each grammar is approved once. A mutant is an edit to the text of a live rule; it is settled when
an input shows it, or it is proved harmless. The others are `unseen`, and fail too.
"""

from __future__ import annotations

import argparse
import os
import random
import re
import tempfile
import time
from collections import Counter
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
EFFECTS = ("changed", "none", "unseen")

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


def effects(request: Request[Settings]) -> set[str]:
    """The effects of the edits that a check finds."""
    suite = open_suite(request)
    try:
        results = [suite.run(case) for case in suite.cases() if case.kind == "cg-output"]
        return {edit.effect for result in results for edit in result.edits}
    finally:
        suite.close()


def measure(source: Path, sample: int, show_missed: bool) -> dict[str, Counter[str]]:
    """How many mutants of each kind had each effect."""
    grammar, chance, goldens = read_grammar(source), random.Random(0), MemoryGoldens()
    original = grammar.sources[source]
    digests = [rule.digest for rule in grammar.rules]
    counts: dict[str, Counter[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, source.name)
        path.write_text(original, encoding="utf-8")
        request = Request(path, Settings(), goldens, Path(folder, "cache"), engine="builtin")
        started = time.process_time()
        live = approve(request, goldens)
        seconds = time.process_time() - started
        print(f"{source.name}: {len(live)} live rules, approved in {seconds:.1f} s of CPU")
        assert not effects(request), "the unchanged grammar must pass"
        for kind, mutate in MUTATORS.items():
            rules = [rule for rule in grammar.rules if rule.id in live]
            counts[kind] = Counter()
            for rule in chance.sample(rules, len(rules)):
                mutants = list(mutate(grammar, rule, chance))
                if not mutants or counts[kind].total() == sample:
                    continue
                path.write_text(chance.choice(mutants), encoding="utf-8")
                try:
                    mutant = read_grammar(path)
                except InputError:
                    continue
                if [each.digest for each in mutant.rules] == digests:
                    continue
                found = effects(request)
                effect = next((each for each in EFFECTS if each in found), "missed")
                counts[kind][effect] += 1
                if show_missed and effect != "changed":
                    now = mutant.rules[rule.number].text if kind != DELETED else ""
                    print(f"  {effect}, {kind}, line {rule.line}: {rule.text}\n      {now}")
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grammars", nargs="*", default=GRAMMARS, help="paths, or paths below data/cg")
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED", "."))
    parser.add_argument("--sample", type=int, default=60, help="mutants of each kind")
    parser.add_argument("--missed", action="store_true", help="list the mutants that no input shows")
    options = parser.parse_args()
    paths = [(options.shared / "data/cg" / name).resolve() for name in options.grammars]
    columns = [measure(path, options.sample, options.missed) for path in paths]
    rows = {kind: sum((column[kind] for column in columns), Counter[str]()) for kind in MUTATORS}
    rows["all"] = sum(rows.values(), Counter[str]())
    print(f"\n| mutant | {' | '.join(EFFECTS)} | missed |\n|---|{'--:|' * (len(EFFECTS) + 1)}")
    for kind, row in rows.items():
        print(f"| {kind} | {' | '.join(str(row[each]) for each in (*EFFECTS, 'missed'))} |")


if __name__ == "__main__":
    main()
