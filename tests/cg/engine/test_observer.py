"""An observer sees every turn of its rule, and changes nothing."""

from pytest_grammar.cg.engine.runner import Engine, Run
from pytest_grammar.cg.streams.cg_format import parse_passage
from pytest_grammar.cg.syntax.parser import parse_grammar

INPUT = '"<the>"\n\t"the" det\n"<walk>"\n\t"walk" n\n\t"walk" v\n"<ends>"\n\t"end" n\n\t"end" v\n'


class Turns:
    def __init__(self, rule):
        self.rule = rule
        self.seen = []

    def before_turn(self, word, outer):
        self.before = len(word.readings)

    def after_turn(self, word, fired):
        self.seen.append((word.form, self.before, len(word.readings), fired))


def test_it_sees_the_turns_that_the_index_would_skip():
    grammar = parse_grammar("BEFORE-SECTIONS\nREMOVE (v) IF (-1 (det)) ;\nSELECT (v) ;\n")
    engine, passage, turns = Engine(grammar), parse_passage(INPUT), Turns(grammar.rules[0])
    run = Run(engine, observer=turns)
    output = [cohort for window in run.windows("", passage.cohorts) for cohort in run.cohorts(window)]
    assert turns.seen == [('"<the>"', 1, 1, False), ('"<walk>"', 2, 1, True), ('"<ends>"', 2, 2, False)]
    unobserved, firings = engine.run(passage)
    assert (tuple(output), tuple(run.firings)) == (unobserved.cohorts, firings)
