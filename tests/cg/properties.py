"""What must hold for every random grammar. test_truth.py tries a few seeds. For a long campaign:

python -m tests.cg.properties FIRST_SEED COUNT [PROPERTY] [--cg3 FOLDER_OF_PROGRAMS] [--odd] [--family PART]
"""

import argparse
import collections
import contextlib
import dataclasses
import os
import re
import signal
import sys
from pathlib import Path

from pytest_grammar.cg.engine.runner import Engine
from pytest_grammar.cg.engine.state import Unsupported, VersionsDisagree
from pytest_grammar.cg.grammar.kinds import MAKING
from pytest_grammar.cg.replay.vislcg3 import Vislcg3
from pytest_grammar.cg.solver.encoding.circuit import Circuit, OutOfBudget
from pytest_grammar.cg.solver.encoding.grammar_facts import GrammarFacts
from pytest_grammar.cg.solver.encoding.rule_encoder import RuleEncoder
from pytest_grammar.cg.solver.encoding.sentence import Shape, SymbolicSentence
from pytest_grammar.cg.solver.proof import Prover
from pytest_grammar.cg.solver.queries import GrammarIndex, RuleQueries
from pytest_grammar.cg.solver.words.constraints import Constraint
from pytest_grammar.cg.solver.words.invented import WordInventor
from pytest_grammar.cg.solver.words.minimise import smallest
from pytest_grammar.cg.streams.cg_format import format_passage, parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from pytest_grammar.core.errors import ProgramError
from tests.cg import programs
from tests.cg.odd_grammars import OddGenerator
from tests.cg.random_grammars import EXACT, FAMILIES, HEADER, ODD_FAMILIES, TINY, Generator, all_tiny_passages

CONFLICTS = 5000
# A campaign gives up on a grammar after this much CPU time. Most take a twentieth of it.
SECONDS_PER_GRAMMAR = 2


def check_shrinking(check, text, *arguments):
    """Runs `check(text, *arguments)`. A failure is reported for the fewest rules that still give it."""
    try:
        return check(text, *arguments)
    except Exception as error:
        failure = error

    def fails(lines):
        nonlocal failure
        try:
            check(HEADER + "".join(lines), *arguments)
        except Exception as error:
            if type(error) is type(failure):
                failure = error
                return True
        return False

    lines = text.removeprefix(HEADER).splitlines(keepends=True)
    # Dropping one rule can make another needless, so go on until nothing more goes.
    while len(fewer := smallest(lines, fails)) < len(lines):
        lines = fewer
    raise AssertionError(
        f"shrunk to this grammar:\n{HEADER}{''.join(lines)}\n{type(failure).__name__}: {failure}"
    ) from failure


def outputs_of(engine, passages):
    for passage in passages:
        with contextlib.suppress(Unsupported):
            yield passage, *engine.run(passage)


def _with_mappings_last(text):
    """CG-3 1.6 prints a reading's mapping tags after its other tags, and 1.3 where they stand."""
    lines = (sorted(line.split(" "), key=lambda tag: tag.startswith("@")) for line in text.split("\n"))
    return "\n".join(map(" ".join, lines))


def assert_same_output(text, passages):
    grammar = parse_grammar(text)
    with Vislcg3(grammar, trace=False) as real:
        for passage, output, _ in outputs_of(Engine(grammar), passages):
            source = format_passage(passage)
            # Once vislcg3 has seen a dependency, it prints `#1->1` in all later inputs too.
            both = (parse_passage(real.run_text(source)), output)
            expected, got = (re.sub(r" #(\d+)->\1\b", "", format_passage(each)) for each in both)
            if programs.version() >= (1, 6):
                expected, got = map(_with_mappings_last, (expected, got))
            assert got == expected, f"{text}\n{source}\nvislcg3:\n{expected}\nours:\n{got}"


def engine_equals_vislcg3(seed, features):
    generator = OddGenerator(seed, features)
    text, passages = generator.grammar(), [generator.passage() for _ in range(25)]
    check_shrinking(assert_same_output, text, passages)
    if features.relations:
        check_shrinking(assert_same_firings, text, passages)


def assert_same_firings(text, passages):
    """For what the engine follows but does not print."""
    grammar = parse_grammar(text)
    engine = Engine(grammar)
    traced = {rule for rule in grammar.rules if rule.kind not in ("DELIMIT", "IFF")}
    with Vislcg3(grammar) as real:
        for passage in passages:
            if not (replay := engine.replay(passage)).declined:
                ours = {firing.rule for firing in replay.firings}
                assert ours & traced == set(real.fired(passage)) & traced, (
                    f"{text}\n{format_passage(passage)}"
                )


def encoder_equals_engine(seed, features):
    """Rule by rule, on a symbolic sentence that is pinned to a real one."""
    generator = Generator(seed, dataclasses.replace(EXACT, tags=features.tags))
    for line in generator.grammar().removeprefix(HEADER).splitlines():
        grammar = parse_grammar(f"{HEADER}{line}\n")
        for rule in grammar.rules:
            # These are encoded by a guess or a free choice, which the search then checks by replay.
            guessed = "X" in rule.position_flags or "/l" in rule.text
            if not guessed and not any(
                c.is_not and (c.position.careful or c.careful_barrier) for c in rule.all_contexts
            ):
                for _ in range(4):
                    assert_same_sweep(grammar, rule, generator.passage())


def assert_same_sweep(grammar, rule, passage):
    try:
        output, firings = Engine(grammar).run(passage)
    except VersionsDisagree:
        return
    grammar_facts, circuit = GrammarFacts(grammar), Circuit(CONFLICTS)
    sentence = SymbolicSentence.for_search(
        circuit, grammar_facts.matchers, Shape(0, len(passage.cohorts), 3, 3, 2)
    )
    encoder = RuleEncoder(grammar_facts, sentence)
    after = encoder.sweep(rule, encoder.input_state())
    *words, beyond = sentence.words[1:]
    alive = {word: [after[word].alive(slot) for slot in range(3)] for word in words}
    inventor = WordInventor(grammar_facts.matchers)
    pins = [-beyond.is_real]
    for word, cohort in zip(words, passage.cohorts, strict=True):
        pins.append(word.is_real)
        pins += (
            literal if slot < len(cohort.readings) else -literal for slot, literal in enumerate(word.present)
        )
        pins += (
            each if matcher.matches(cohort.form) else -each for matcher, each in word.facts.variables.items()
        )
        levels = {
            (slot, at): each for slot, r in enumerate(cohort.readings) for at, each in enumerate(r.levels())
        }
        pins += (literal if key in levels else -literal for key, literal in word.depths().items())
        for key, facts in word.parts.items():
            for matcher, variable in facts.variables.items():
                holds = key in levels and inventor.meets(
                    [Constraint(0, matcher, True)], cohort.form, levels[key].tags
                )
                pins.append(variable if holds else -variable)
    case = f"{rule.text}\n{format_passage(passage)}"
    assert circuit.solve(pins), case
    fired_at = {firing.cohort for firing in firings}
    for at, (word, cohort, result) in enumerate(zip(words, passage.cohorts, output.cohorts, strict=True)):
        kept = [reading for slot, reading in enumerate(cohort.readings) if circuit.holds(alive[word][slot])]
        assert (len(kept) < len(cohort.readings)) == (at in fired_at), case
        assert set(result.readings) <= set(kept), case


def no_firing_rule_is_proved_dead(seed, features):
    generator = OddGenerator(seed, features)
    check_shrinking(assert_no_false_proof, generator.grammar(), [generator.passage() for _ in range(80)])


def assert_no_false_proof(text, passages):
    """The prover is tried directly, since deciding a rule stops at its witness and never reaches a proof."""
    grammar = parse_grammar(text)
    verdicts = RuleDecider(grammar, engine="builtin")
    inputs = {rule: witness for rule in grammar.rules if (witness := verdicts.decide(rule).witness)}
    for passage in passages:
        firings = verdicts.grammar_index.engine.replay(passage).firings
        inputs.update({firing.rule: passage for firing in firings if firing.rule not in inputs})
    for rule, passage in inputs.items():
        case = f"{text}\n{rule.text} on line {rule.line} fires on\n{format_passage(passage)}"
        assert verdicts.decide(rule).verdict != "dead", case
        assert_not_provable(verdicts.grammar_index, rule, len(passage.cohorts), case)


def assert_not_provable(grammar_index, rule, words, case):
    """No proof kills the rule, which fires on a sentence of so many words, whichever rules it counts on."""
    grammar, grammar_facts = grammar_index.grammar, grammar_index.grammar_facts
    others = [each for each in grammar_facts.running if each is not rule]
    for follow_gaps, distances, bound in ((False, (0,), None), (True, (-1, 0, 1), None), (True, (0,), 5)):
        steps = RuleQueries(grammar_index, rule).timeline(others, follow_gaps)
        if bound is None or (words <= bound and not grammar.kinds & MAKING):
            with contextlib.suppress(OutOfBudget):
                prover = Prover(grammar_facts, rule, steps, CONFLICTS, None, distances, bound)
                assert prover.prove() is None, f"{case}\n{follow_gaps, distances, bound}"


def no_traced_rule_is_proved_dead(seed, features):
    """The real programs alone say what fires, so this reaches what the built-in engine declines."""
    generator = OddGenerator(seed, features)
    text, passages = generator.grammar(), [generator.passage() for _ in range(70)]
    # The name says that it is for a tokeniser, as its rules may not.
    name = "mwe-dis.cg3" if features.tokeniser else "g.rlx"
    return check_shrinking(assert_no_traced_rule_is_provable, text, passages, name)


def assert_no_traced_rule_is_provable(text, passages, name="g.rlx"):
    """Returns the lines of the rules that fired."""
    grammar = parse_grammar(text, Path(name))
    grammar_index = GrammarIndex(grammar)
    # Options reach cg-proc only through CMDARGS, which the copy that it gets has lost.
    by_cg_proc = name.endswith(".rlx") and not grammar.run_options.vislcg3_arguments()
    inputs = programs.traced_rules(grammar, passages, "cg-proc") if by_cg_proc else {}
    inputs |= programs.traced_rules(grammar, passages)
    for rule, passage in inputs.items():
        case = f"{text}\n{rule.text} on line {rule.line} fires on\n{format_passage(passage)}"
        assert_not_provable(grammar_index, rule, len(passage.cohorts), case)
    return sorted(rule.line for rule in inputs)


def vislcg3_agrees_with_verdicts(seed, features):
    generator = OddGenerator(seed, features)
    check_shrinking(assert_vislcg3_agrees, generator.grammar(), [generator.passage() for _ in range(60)])


def assert_vislcg3_agrees(text, passages):
    grammar = parse_grammar(text)
    verdicts = RuleDecider(grammar, engine="builtin")
    decisions = {rule: verdicts.decide(rule) for rule in grammar.rules}
    inputs = [each.witness for each in decisions.values() if each.witness] + passages
    with Vislcg3(grammar) as real:
        # vislcg3 can take for ever on an input that the built-in engine gives up on.
        for passage in (each for each in inputs if not verdicts.grammar_index.engine.replay(each).declined):
            fired = real.fired(passage)
            for rule, decision in decisions.items():
                case = f"{text}\nline {rule.line} is {decision.verdict}\n{format_passage(passage)}"
                assert not (decision.verdict == "dead" and rule in fired), case
                assert decision.witness != passage or rule in fired or rule.kind == "DELIMIT", case


def verdict_equals_exhaustive_search(seed, features=None, words=2):
    check_shrinking(assert_verdicts_are_exhaustive, Generator(seed, TINY).grammar(), words)


def assert_verdicts_are_exhaustive(text, words):
    grammar = parse_grammar(text)
    verdicts = RuleDecider(grammar, engine="builtin")
    doubted = [rule for rule in grammar.rules if verdicts.decide(rule).verdict != "live"]
    for rule in doubted:
        assert verdicts.decide(rule).verdict == "dead", f"{text}\nline {rule.line} is undecided"
    for passage in all_tiny_passages(words) if doubted else ():
        fired = {firing.rule for firing in verdicts.grammar_index.engine.replay(passage).firings}
        assert fired.isdisjoint(doubted), f"{text}\n{format_passage(passage)}"


PROPERTIES = (
    engine_equals_vislcg3,
    encoder_equals_engine,
    no_firing_rule_is_proved_dead,
    no_traced_rule_is_proved_dead,
    vislcg3_agrees_with_verdicts,
    verdict_equals_exhaustive_search,
)


def applies(check, features):
    """Whether the property is claimed for grammars and inputs with these features."""
    if features.recent and programs.version() < (1, 6):
        return False
    if features.odd_words:
        return check is engine_equals_vislcg3
    return not features.tokeniser or check in (engine_equals_vislcg3, no_traced_rule_is_proved_dead)


class TooSlow(BaseException):
    """No Exception, so that it is not shrunk as a failure."""


def _give_up(*_):
    raise TooSlow


def campaign(first, count, only="", odd=False, family_part=""):
    failures = 0
    signal.signal(signal.SIGVTALRM, _give_up)
    print("CG-3", ".".join(map(str, programs.version())))
    every = ODD_FAMILIES if odd else FAMILIES | ODD_FAMILIES
    every = {name: features for name, features in every.items() if family_part in name}
    for check in (each for each in PROPERTIES if only in each.__name__):
        families = [(name, features) for name, features in every.items() if applies(check, features)]
        counts = collections.Counter(grammars=count)
        for seed in range(first, first + count):
            family, features = families[seed % len(families)]
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_PER_GRAMMAR)
            try:
                counts["traced rules"] += len(check(seed, features) or ())
            except TooSlow:
                counts[f"too slow (seed {seed})"] += 1
            except Exception as error:
                if isinstance(error.__cause__, ProgramError):
                    counts["refused or crashed by vislcg3"] += 1
                    continue
                failures += 1
                print("===", check.__name__, seed, family, type(error).__name__)
                print(str(error).replace(HEADER, ""), flush=True)
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        print(f"{check.__name__}:", ", ".join(f"{n} {what}" for what, n in counts.items() if n), flush=True)
    return failures


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("only", nargs="?", default="", help="part of a property's name")
    parser.add_argument("--cg3", type=Path, help="the folder of another vislcg3, cg-comp and cg-proc")
    parser.add_argument("--odd", action="store_true", help="only the families of odd_grammars.py")
    parser.add_argument("--family", default="", help="part of a family's name")
    options = parser.parse_args()
    if options.cg3:
        os.environ["PATH"] = f"{options.cg3.resolve()}{os.pathsep}{os.environ['PATH']}"
    sys.exit(bool(campaign(options.first, options.count, options.only, options.odd, options.family)))
