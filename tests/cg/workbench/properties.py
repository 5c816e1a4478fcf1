"""What `compare` and `trigger` must get right on random grammars. For a long campaign:

python -m tests.cg.workbench.properties compare|trigger FIRST_SEED COUNT [FAMILY ...]
"""

import collections
import contextlib
import functools
import sys
import tempfile
import time
from pathlib import Path
from random import Random

from pytest_grammar.cg.engine.state import Unsupported
from pytest_grammar.cg.replay.vislcg3 import Vislcg3
from pytest_grammar.cg.streams.cg_format import format_passage, parse_passage
from pytest_grammar.cg.workbench.compare.command import compare
from pytest_grammar.cg.workbench.session import Setup, open_sessions
from pytest_grammar.cg.workbench.trigger.command import trigger
from tests.cg.random_grammars import FAMILIES, HEADER, TINY, Generator, all_tiny_passages

EXHAUSTED_WORDS = 2
SAMPLED = 400


@functools.cache
def tiny_passages():
    """Every sentence up to that length, then a sample of longer ones."""
    short = list(all_tiny_passages(EXHAUSTED_WORDS))
    cohorts = [passage.cohorts[0] for passage in all_tiny_passages(1)]
    random = Random(0)
    longer = [tuple(random.choices(cohorts, k=random.randint(3, 5))) for _ in range(300)]
    return short + [type(short[0])(each) for each in longer]


def edited_pair(seed, features):
    """A grammar, and the same after one of the edits that people make."""
    generator = Generator(seed, features)
    old = generator.grammar().removeprefix(HEADER).splitlines()
    new, random = list(old), generator.random
    at = random.choice([at for at, line in enumerate(old) if line.endswith(";")])
    head, _, contexts = old[at].removesuffix(";").partition(" IF ")
    edit = random.choice(["drop", "copy", "move", "contexts", "narrow", "split", "section"])
    if edit in ("drop", "move"):
        del new[at]
    if edit in ("copy", "move"):
        new.insert(random.randint(1, len(new)), old[at])
    if edit == "section":
        new.insert(at, "SECTION")
    if edit in ("contexts", "narrow", "split") and " TO " not in contexts:
        test = generator.context()
        options = {
            "contexts": [generator.rule_contexts()],
            "narrow": [f"({test}) {contexts}"],
            "split": [f"({test}) {contexts}", f"(NEGATE {test.removeprefix('NEGATE ')}) {contexts}"],
        }
        new[at : at + 1] = [f"{head} IF {each} ;" for each in options[edit]]
    return (HEADER + "\n".join(lines) + "\n" for lines in (old, new)), generator


@contextlib.contextmanager
def sessions_of(*texts, engine="builtin"):
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{at}.cg3") for at in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        with open_sessions(paths, Setup(engine=engine)) as sessions:
            yield sessions


def readings_left(passage):
    return [(cohort.form, frozenset(cohort.readings)) for cohort in passage.cohorts]


def real_output(grammar, passage):
    with Vislcg3(grammar, trace=False) as real:
        return readings_left(parse_passage(real.run_text(format_passage(passage))))


def inputs_for(generator):
    return tiny_passages() if generator.features == TINY else [generator.passage() for _ in range(SAMPLED)]


def first_difference(old, new, passages):
    for passage in passages:
        with contextlib.suppress(Unsupported):
            was, now = (session.grammar_index.engine.run(passage)[0] for session in (old, new))
            if was != now and old.replay(passage).record.output() != new.replay(passage).record.output():
                return passage
    return None


def check_comparison(seed, features):
    """The answer; or `missed` where it is `unknown` and plain search knows better."""
    texts, generator = edited_pair(seed, features)
    texts = list(texts)
    story = f"seed {seed}\n" + "\n".join(text.removeprefix(HEADER) for text in texts)
    with sessions_of(*texts, engine="auto") as (old, new):
        result = compare(old, new)
        passages = sorted(inputs_for(generator), key=lambda each: len(each.cohorts))
        if result.input:
            assert real_output(old.grammar, result.input) != real_output(new.grammar, result.input), story
            passages = [each for each in passages if len(each.cohorts) < len(result.input.cohorts)]
        found = first_difference(old, new, passages)
    if found is None:
        return result.answer
    story += f"\n{result}\n{format_passage(found)}"
    assert result.bound is not None and len(found.cohorts) > result.bound, story
    assert features != TINY, story
    return "missed" if result.answer == "unknown" else result.answer


def check_trigger(seed, features):
    """The same for a question about two or three rules."""
    generator = Generator(seed, features)
    text = generator.grammar()
    with sessions_of(text, engine="auto") as (session,):
        rules = generator.random.sample(
            session.grammar.rules, min(len(session.grammar.rules), generator.pick(2, 3))
        )
        cut = generator.pick(1, 1, 2)
        fire, silent = rules[:cut], rules[cut:]
        result = trigger(session, fire, silent)
        story = f"seed {seed}\n{text.removeprefix(HEADER)}fire {fire}, not {silent}\n{result}"

        def fits(fired):
            return set(fire) <= set(fired or ()) and set(silent).isdisjoint(fired)

        if result.input:
            with Vislcg3(session.grammar) as real:
                # CG-3 1.3 also traces an IFF that did nothing.
                idle = [rule for rule in silent if rule.kind == "IFF"]
                assert fits([rule for rule in real.fired(result.input) if rule not in idle]), story
            return result.answer
        for passage in inputs_for(generator):
            if fits(session.fired(passage, prefer_builtin=True)) and fits(session.fired(passage)):
                story += f"\n{format_passage(passage)}"
                assert result.answer == "unknown" or len(passage.cohorts) > (result.bound or 1000), story
                assert features != TINY, story
                return "missed"
    return result.answer


if __name__ == "__main__":
    check = {"compare": check_comparison, "trigger": check_trigger}[sys.argv[1]]
    first, count = map(int, sys.argv[2:4])
    for name, family in {"tiny": TINY, **FAMILIES}.items():
        if sys.argv[4:] and name not in sys.argv[4:]:
            continue
        started, answers = time.process_time(), collections.defaultdict(list)
        for number in range(first, first + count):
            answers[check(number, family)].append(number)
        counts = {answer: len(seeds) for answer, seeds in answers.items()}
        open_seeds = {answer: answers[answer] for answer in ("unknown", "missed")}
        print(name, counts, f"{time.process_time() - started:.0f} s", open_seeds, flush=True)
