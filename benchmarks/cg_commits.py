"""Replays real commits of Constraint Grammars, and judges what is reported of each.

    python benchmarks/cg_commits.py [OPTIONS] REPOSITORY:GRAMMAR[:DICTIONARY] ...

GRAMMAR and DICTIONARY are paths inside the repository. A commit is eligible if it is no merge, changes the
grammar, and vislcg3 loads that before and after. Of these, newest first, `--skip` are passed over and
`--count` replayed; and so are the newest `--layout` of the older ones that change layout alone.
Each is compared with its parent, as by `--grammar-base`, with the commit's dictionary for both.
"""

from __future__ import annotations

import argparse
import contextlib
import functools
import itertools
import random
import re
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import cg_commit_judge as judge

from pytest_grammar.cg.edits.matching import Matching
from pytest_grammar.cg.edits.statements import Version
from pytest_grammar.cg.edits.variants import Variants
from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.settings import Settings
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.suite import open_suite
from pytest_grammar.cg.syntax.parser import read_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.causes import group_by_edit
from pytest_grammar.core.golden import MemoryGoldens
from pytest_grammar.core.results import Result
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.core.suite import Base, Request
from pytest_grammar.render.edits import edit_lines
from pytest_grammar.runner.outcomes import Policy, judged

# The sentences tried against a commit's `none` edits: so many, of up to so many witnesses strung together.
SENTENCES = 400
WITNESSES_JOINED = 5

_INVENTED = re.compile(r'(?m)^"<(?:[wvuts]\d+|other)>"')


class Commit(NamedTuple):
    name: str
    old: str
    new: str


def git(repository: str, *arguments: str) -> bytes:
    return subprocess.run(["git", "-C", repository, *arguments], capture_output=True, check=False).stdout


def chosen(repository: str, grammar: str, folder: Path, options: argparse.Namespace) -> Iterator[Commit]:
    def loads(text: str) -> bool:
        (folder / "probe.cg3").write_text(text, encoding="utf-8")
        return bool(text) and judge.loads(folder / "probe.cg3")

    def source(revision: str) -> str:
        return git(repository, "show", f"{revision}:{grammar}").decode(errors="replace")

    names = git(repository, "log", "--no-merges", "--format=%h", "--", grammar).decode().split()
    commits = (
        Commit(name, source(f"{earliest}^"), source(name))
        for name, earliest in zip(names, names[options.span - 1 :], strict=False)
    )
    eligible = (each for each in commits if loads(each.old) and loads(each.new))
    yield from itertools.islice(eligible, options.skip, options.skip + options.count)
    layout = (each for each in commits if not any(judge.edited(each.old, each.new)))
    yield from itertools.islice((each for each in layout if loads(each.new)), options.layout)


def checked(old: Path, new: Path, settings: Settings, cache: Path) -> Result:
    """The output test's result, judged as against goldens, where any edit with an effect fails."""
    request = Request(new, settings, MemoryGoldens(), cache, base=Base("the parent", old, settings))
    with contextlib.closing(open_suite(request)) as suite:
        case = next(each for each in suite.cases() if each.kind == "cg-output")
        return judged(suite.run(case), Policy())


def misnamed(commit: Commit, result: Result) -> tuple[list[str], list[str]]:
    """The statements that git finds edited and we do not, and those that we alone do."""
    gone, fresh = judge.edited(commit.old, commit.new)
    edits = result.edits
    # An old text is known by its line, since the judge gives sets their new names.
    olds = judge.statements(commit.old)
    texts = {each: [s.text for s in judge.statements(each.old_text)] for each in edits}
    were = {each: {s.first for s in olds if [s.text] == texts[each]} for each in edits}
    lines = {each.place.line for each in edits}
    missed = [f"+{each.first} {each.text}" for each in fresh if each.first not in lines]
    missed += [
        f"-{each.first} {each.text}" for each in gone if not any(each.first in w for w in were.values())
    ]
    blamed = [
        f"{each.place.line} {each.headline}"
        for each in edits
        if not (
            any(s.first == each.place.line for s in fresh)
            if each.place.line
            else any(s.first in were[each] for s in gone)
        )
    ]
    return missed, blamed


def refutations(old: Path, new: Path, result: Result, settings: Settings, cache: Path) -> list[str]:
    """Inputs on which vislcg3 tells the new grammar from the same with its `none` edits undone."""
    harmless = {each.key for each in result.edits if each.effect == "none"}
    matching = Matching(Version(read_grammar(old)), Version(read_grammar(new)))
    edits = [each for each in matching.edits if each.key in harmless and not each.is_inert]
    if not edits:
        return []
    variants, undone = Variants(matching), new.with_name("undone.cg3")
    kept = variants.statements(set(matching.edits).difference(edits))
    undone.write_text("".join(variants.text_of(each) + "\n" for each in kept), encoding="utf-8")
    by_lexicon = any(
        "lexicon" in line for each in result.edits if each.key in harmless for line in each.reasons
    )
    chance, pool = random.Random(0), []
    for version, rules in (
        (matching.old, [rule for each in edits for rule in each.old_rules[:8]]),
        (matching.new, [rule for each in edits for rule in each.new_rules[:8]]),
    ):
        grammar, path = version.grammar, settings.lexicon if by_lexicon else None
        lexicon = functools.partial(load_lexicon, path, grammar, cache) if path else lambda: None
        with contextlib.closing(
            RuleDecider(grammar, settings, functools.cache(lexicon), "builtin")
        ) as decider:
            others = chance.sample(grammar.rules, min(10, len(grammar.rules)))
            pool += filter(None, (decider.decide(rule).witness for rule in (*rules, *others)))
    inputs = [format_passage(each) for each in pool]
    for _ in range(SENTENCES if pool else 0):
        parts = chance.choices(pool, k=chance.randint(1, WITNESSES_JOINED))
        words = tuple(word for each in parts for word in each.cohorts if chance.random() < 0.85)
        inputs += [format_passage(Passage(words))] if words else []
    outputs = zip(inputs, judge.outputs(undone, inputs), judge.outputs(new, inputs), strict=True)
    return [text for text, was, now in outputs if was != now][:1]


def replay(commit: Commit, folder: Path, name: str, settings: Settings) -> tuple[Counter[str], float, str]:
    """The commit's counts, the CPU time of its check, and its report with the judges' objections."""
    old, new, cache = folder / "old" / name, folder / name, folder / "cache"
    old.parent.mkdir(exist_ok=True)
    old.write_text(commit.old, encoding="utf-8")
    new.write_text(commit.new, encoding="utf-8")
    started = time.process_time()
    result = checked(old, new, settings, cache)
    seconds = time.process_time() - started
    reports = group_by_edit([Answer("", new, result)])
    shown = [each.examples[0].change.subject for each in reports if each.examples]
    inputs = [each.subject for each in result.changes]
    outputs = zip(inputs, judge.outputs(old, inputs), judge.outputs(new, inputs), strict=True)
    missed, blamed = misnamed(commit, result)
    objections = {
        "not named": missed,
        "blamed": blamed,
        "unconfirmed": [text for text, was, now in outputs if was == now],
        "refuted": refutations(old, new, result, settings, cache),
    }
    is_layout = not any(judge.edited(commit.old, commit.new))
    counts = Counter({key: len(each) for key, each in objections.items()})
    counts.update(each.effect for each in result.edits)
    counts.update(commits=1, edits=len(result.edits), inputs=len(inputs), layout=int(is_layout))
    counts["all named"] += not is_layout and not missed
    counts["layout fails"] += is_layout and result.outcome == "failed"
    if settings.lexicon:
        counts.update(examples=len(shown), real=sum(not _INVENTED.search(each) for each in shown))
    lines = edit_lines(reports, Run(folder), colour=False, everything=False)
    lines += (f"!! {key}: {text}" for key, each in objections.items() for text in each)
    unseen = (each for each in result.edits if each.effect == "unseen")
    lines += (f"?? unseen: {each.new_text or each.old_text} {each.reasons}" for each in unseen)
    return counts, seconds, "\n".join(lines)


def table(total: Counter[str], seconds: Sequence[float]) -> Iterator[str]:
    def share(part: str, whole: int) -> str:
        return f"{total[part]} of {whole} ({total[part] / max(1, whole):.1%})"

    rows = {
        "Commits": total["commits"],
        "Commits whose every edit is named at its line": share(
            "all named", total["commits"] - total["layout"]
        ),
        "Untouched statements blamed": total["blamed"],
        "Commits of layout alone that fail": f"{total['layout fails']} of {total['layout']}",
        "Edits left `unseen`": share("unseen", total["edits"]),
        "Examples that are all real words, with a dictionary": share("real", total["examples"]),
        "Inputs that vislcg3 does not confirm": f"{total['unconfirmed']} of {total['inputs']}",
        "`none` edits, and commits in which vislcg3 refutes one": f"{total['none']}, {total['refuted']}",
        "CPU time of a check: median, longest": f"{statistics.median(seconds):.1f} s, {max(seconds):.1f} s",
    }
    yield "| | |\n|---|--:|"
    yield from (f"| {label} | {value} |" for label, value in rows.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", metavar="REPOSITORY:GRAMMAR[:DICTIONARY]")
    parser.add_argument("--skip", type=int, default=0)
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--layout", type=int, default=2)
    parser.add_argument("--span", type=int, default=1, help="take so many commits together as one")
    parser.add_argument("--reports", type=Path, help="a folder for each commit's report")
    options = parser.parse_args()
    total: Counter[str] = Counter()
    times = []
    for source in options.sources:
        repository, grammar, *dictionary = source.split(":")
        with tempfile.TemporaryDirectory() as scratch:
            folder, name = Path(scratch), Path(grammar).name
            for commit in chosen(repository, grammar, folder, options):
                words = git(repository, "show", f"{commit.name}:{dictionary[0]}") if dictionary else b""
                lexicon = folder / Path(dictionary[0]).name if words else None
                # A file that is left alone is read from the cache.
                if lexicon and not (lexicon.exists() and lexicon.read_bytes() == words):
                    lexicon.write_bytes(words)
                counts, seconds, report = replay(commit, folder, name, Settings(lexicon=lexicon))
                total += counts
                times.append(seconds)
                print(name, commit.name, f"{seconds:.1f} s", dict(+counts), flush=True)
                if options.reports:
                    options.reports.mkdir(parents=True, exist_ok=True)
                    (options.reports / f"{name}-{commit.name}.txt").write_text(
                        report + "\n", encoding="utf-8"
                    )
    print("\n".join(table(total, times)))


if __name__ == "__main__":
    main()
