"""Is any verdict on the Alvey grammar at odds with NLTK's parser?

python benchmarks/fcfg_alvey.py [SAMPLE]

alvey_sentences.txt gives each sentence's number of parses. The sentences are parsed without the productions
called dead: if one of those took part in a parse, the number would fall. Where it differs from the file,
NLTK's unaided parser counts again with the whole grammar. It also parses a sample of the witnesses.
"""

import os
import random
import sys
import time
from dataclasses import replace
from pathlib import Path

from nltk.grammar import FeatureGrammar
from nltk.parse.featurechart import FeatureChartParser

from pytest_grammar.fcfg.grammar.reader import read_fcfg
from pytest_grammar.fcfg.grammar.sentences import read_sentences
from pytest_grammar.fcfg.nltk_bridge.parsing import Parsed, Parser
from pytest_grammar.fcfg.nltk_bridge.replay import words
from pytest_grammar.fcfg.settings import Budgets
from pytest_grammar.fcfg.solver.decide import Dead, Live, ProductionDecider

DATA = Path(os.environ["PYTEST_GRAMMAR_SHARED"], "data", "fcfg")


def main(sample):
    grammar = read_fcfg(DATA / "alvey.fcfg")
    decider = ProductionDecider(grammar, Budgets())
    verdicts = {production: decider.decide(production) for production in grammar.productions}
    kept = tuple(production for production, verdict in verdicts.items() if not isinstance(verdict, Dead))
    print(f"{len(verdicts) - len(kept)} of {len(verdicts)} productions are dead", flush=True)
    nltk = FeatureChartParser(FeatureGrammar.fromstring(grammar.path.read_text()), max_time=None)

    parser = Parser(
        replace(grammar, productions=kept), decider.lenient_encoding, decider.shares, Budgets(edges=10**7)
    )
    sentences = read_sentences(DATA / "alvey_sentences.txt")
    began, differing = time.process_time(), []
    for sentence in sentences:
        parsed = parser.parse(sentence.words)
        assert isinstance(parsed, Parsed), parsed
        if parsed.count != sentence.parses:
            differing.append((sentence, parsed.count))
    agreeing = len(sentences) - len(differing)
    print(
        f"{agreeing} of {len(sentences)} counts as in the file, {time.process_time() - began:.0f} s",
        flush=True,
    )
    wrong = 0
    for sentence, count in differing:
        whole = sum(1 for _ in nltk.parse(sentence.words))
        print(
            f"  line {sentence.line}: file {sentence.parses}, without dead {count}, NLTK alone {whole}",
            flush=True,
        )
        wrong += whole != count

    live = [verdict for verdict in verdicts.values() if isinstance(verdict, Live)]
    witnesses = [tuple(words(verdict.derivation)) for verdict in random.Random(0).sample(live, sample)]
    began = time.process_time()
    theirs = [sum(1 for _ in nltk.parse(witness)) for witness in witnesses]
    between = time.process_time()
    ours = [parser.parse(witness).count for witness in witnesses]
    print(f"NLTK alone parses {sum(map(bool, theirs))} of {sample} witnesses in {between - began:.1f} s")
    print(f"after the sieve: {time.process_time() - between:.1f} s, same counts: {ours == theirs}")
    return int(bool(wrong) or not all(theirs) or ours != theirs)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 30))
