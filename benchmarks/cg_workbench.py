"""Answers and times of `cg compare`, `explain`, `trigger` and `order` on real grammars.

    python -m benchmarks.cg_workbench [--shared FOLDER] [--sample N] [--lexicon FILE] COMMAND GRAMMAR

Each question is one run of the command, with no cache. vislcg3 is then asked about the answer: it must bear
out every input, and must not refute a "same" or an "impossible" on sentences made of the rules' witnesses.
Times are wall-clock, start-up included.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

from benchmarks.cg_mutants import MUTATORS, Mutator, rewritten
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.streams.cg_format import Passage, parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.workbench.session import GrammarSession, Setup, open_sessions
from pytest_grammar.core.errors import InputError

RANDOM_SENTENCES = 200


class Answer(NamedTuple):
    group: str
    about: str
    kind: str
    seconds: float
    is_refuted: bool


def contexts_reversed(grammar: Grammar, rule: Rule, chance: Random) -> Iterator[str]:
    written = [f"({each.text})" for each in rule.contexts]
    if len(written) > 1 and written[0] in rule.text:
        head = rule.text[: rule.text.index(written[0])]
        yield rewritten(grammar, rule, lambda _: f"{head}{' '.join(reversed(written))} ;")


def copied(grammar: Grammar, rule: Rule, chance: Random) -> Iterator[str]:
    yield rewritten(grammar, rule, lambda text: f"{text}\n{text}")


def merged(grammar: Grammar, rule: Rule, chance: Random) -> Iterator[str]:
    """With the next rule, if the two differ in one context alone."""
    for other in grammar.rules[rule.number + 1 : rule.number + 2]:
        own, theirs = ([f"({context.text})" for context in each.contexts] for each in (rule, other))
        differing = [pair for pair in zip(own, theirs, strict=False) if pair[0] != pair[1]]
        heads = {(each.kind, each.target, each.wordform, len(each.contexts)) for each in (rule, other)}
        if len(heads) == len(differing) == 1:
            text, (first, second) = grammar.sources[rule.file], differing[0]
            both = rule.text.replace(first, f"({first} OR {second})")
            yield text[: rule.span[0]] + both + text[other.span[1] :]


def moved(grammar: Grammar, rule: Rule, chance: Random) -> Iterator[str]:
    for other in grammar.rules[rule.number + 10 : rule.number + 11]:
        text, (start, end), place = grammar.sources[rule.file], rule.span, other.span[1]
        yield f"{text[:start]}{text[end:place]}\n{text[start:end]}\n{text[place:]}"


EDITS: dict[str, Mutator] = MUTATORS | {
    "contexts reversed": contexts_reversed,
    "rule copied": copied,
    "two rules merged": merged,
    "rule moved ten down": moved,
}


class Measurements:
    def __init__(self, session: GrammarSession, sample: int, seed: int, folder: Path) -> None:
        self.session = session
        self.grammar = session.grammar
        self.sample = sample
        self.chance = Random(seed)
        self.folder = folder

    def compare(self) -> Iterator[Answer]:
        for name, mutator in EDITS.items():
            for _ in range(self.sample):
                rule, text = self._edit(mutator)
                path = self.folder / f"edited{self.grammar.path.suffix}"
                path.write_text(text, encoding="utf-8")
                answer, seconds = self._ask("compare", self.grammar.path, path)
                with open_sessions([path], Setup(engine="vislcg3")) as (new,):
                    given = [parse_passage(answer["input"])] if answer["input"] else []
                    tried = given or self._sentences([rule], answer["bound"])
                    was, now = (
                        [each.record.output() for each in session.replayer.play(tried)]
                        for session in (self.session, new)
                    )
                is_bounded = answer["answer"] == "same" and bool(answer["bound"])
                kind = answer["answer"] + (" (bounded)" if is_bounded else "")
                is_refuted = answer["answer"] == ("different" if was == now else "same")
                yield Answer(name, f"line {rule.line} {answer['reasons']}", kind, seconds, is_refuted)

    def explain(self) -> Iterator[Answer]:
        for rule in self.chance.sample(self.grammar.rules, self.sample):
            answer, seconds = self._ask("explain", self.grammar.path, rule.id)
            claims = {"examples": True, "near_misses": False, "blocked_by": False, "fed_by": True}
            is_refuted = any(
                (rule in self._fired(each["input"])) != fires
                for key, fires in claims.items()
                for each in answer[key]
            )
            counts = {key: len(answer[key]) for key in claims}
            yield Answer("one rule", f"line {rule.line} {counts}", answer["verdict"], seconds, is_refuted)

    def trigger(self) -> Iterator[Answer]:
        rules = self.grammar.rules
        for name, fire, silent in (("B, not A", [1], [0]), ("A and B, not C", [0, 1], [2])):
            for start in self.chance.sample(range(len(rules) - 2), self.sample):
                wanted, unwanted = ([rules[start + at] for at in each] for each in (fire, silent))
                ids = ["--fire", *(each.id for each in wanted), "--not", *(each.id for each in unwanted)]
                answer, seconds = self._ask("trigger", self.grammar.path, *ids)
                given = [parse_passage(answer["input"])] if answer["input"] else []
                shown = any(
                    fired.issuperset(wanted) and fired.isdisjoint(unwanted)
                    for fired in map(self.session.fired, given or self._sentences(wanted, answer["bound"]))
                    if fired is not None
                )
                is_refuted = answer["answer"] == ("impossible" if shown else "found")
                about = f"lines {[each.line for each in wanted + unwanted]} {answer['reason']}"
                yield Answer(name, about, answer["answer"], seconds, is_refuted)

    def order(self) -> Iterator[Answer]:
        answer, seconds = self._ask("order", self.grammar.path)
        path = self.folder / self.grammar.path.name
        path.write_bytes(self.grammar.path.read_bytes())
        subprocess.run(["patch", "-s", "--binary", path], input=answer["patch"].encode(), check=True)
        with open_sessions([path], self.session.setup) as (new,):
            was, now = (
                Counter(rule.digest for rule in b.grammar.rules if b.verdicts.decide(rule).verdict == "live")
                for b in (self.session, new)
            )
        kind = f"{len(answer['moves'])} moves, {len(answer['not_revived'])} rules left"
        yield Answer("whole grammar", f"{(now - was).total()} more live", kind, seconds, bool(was - now))

    def _ask(self, *arguments: object) -> tuple[dict[str, Any], float]:
        lexicon = ["--lexicon", self.session.setup.lexicon] if self.session.setup.lexicon else []
        command = [sys.executable, "-m", "pytest_grammar", "cg", *map(str, (*arguments, *lexicon)), "--json"]
        start = time.perf_counter()
        printed = subprocess.run(command, cwd=self.folder, stdout=subprocess.PIPE, check=False).stdout
        return json.loads(printed), time.perf_counter() - start

    def _edit(self, mutator: Mutator) -> tuple[Rule, str]:
        digests = [rule.digest for rule in self.grammar.rules]
        while True:
            rule = self.chance.choice(self.grammar.rules)
            if texts := list(mutator(self.grammar, rule, self.chance)):
                text = self.chance.choice(texts)
                try:
                    if [each.digest for each in parse_grammar(text).rules] != digests:
                        return rule, text
                except InputError:
                    continue

    def _fired(self, text: str) -> set[Rule]:
        return self.session.fired(parse_passage(text)) or set()

    def _sentences(self, rules: Sequence[Rule], bound: int | None) -> list[Passage]:
        """The witnesses of the rules and their neighbours, with words of each other's put in."""
        near = self.grammar.rules[max(0, rules[0].number - 2) : rules[-1].number + 3]
        witnesses = [found.cohorts for rule in near if (found := self.session.verdicts.decide(rule).witness)]
        words, chance = [cohort for each in witnesses for cohort in each], Random(0)
        sentences = []
        for _ in range(RANDOM_SENTENCES if witnesses else 0):
            cohorts = list(chance.choice(witnesses))
            for _ in range(chance.randrange(3)):
                at = chance.randrange(len(cohorts) + 1)
                cohorts[at : at + chance.randrange(2)] = [chance.choice(words)]
            sentences.append(Passage(tuple(cohorts[:bound])))
        return sentences


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("command", choices=("compare", "explain", "trigger", "order"))
    parser.add_argument("grammar", help="a path under data/cg")
    parser.add_argument("--lexicon", help="a path under data/cg")
    parser.add_argument("--shared", type=Path, default=os.environ.get("PYTEST_GRAMMAR_SHARED", "../shared"))
    parser.add_argument("--sample", type=int, default=4, help="questions of each kind")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    data = arguments.shared.resolve() / "data" / "cg"
    setup = Setup(data / arguments.lexicon if arguments.lexicon else None, "vislcg3")
    groups: dict[str, list[Answer]] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        open_sessions([data / arguments.grammar], setup) as (session,),
    ):
        questions = Measurements(session, arguments.sample, arguments.seed, Path(folder))
        for answer in getattr(questions, arguments.command)():
            print(f"{answer.seconds:5.1f} s", answer.group, answer.kind, answer.about, file=sys.stderr)
            groups.setdefault(answer.group, []).append(answer)
    print("| question | answers | median | slowest | refuted |\n|---|---|--:|--:|--:|")
    for group, answers in groups.items():
        kinds = ", ".join(f"{count} {kind}" for kind, count in Counter(a.kind for a in answers).most_common())
        times, refuted = [each.seconds for each in answers], sum(each.is_refuted for each in answers)
        print(f"| {group} | {kinds} | {statistics.median(times):.1f} s | {max(times):.1f} s | {refuted} |")


if __name__ == "__main__":
    main()
