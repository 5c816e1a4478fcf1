"""Fuzz the readers of CG grammars, streams, dictionaries, lists and automata.

    pip install atheris
    python -m tests.cg.fuzz READER -max_total_time=300     # grammar, stream, dix, list or fsa
    python -m tests.cg.fuzz agree FIRST_SEED COUNT VISLCG3...   # we accept what any of them does, and no more

Keep each input that crashes a reader in test_fuzz.py.
"""

import contextlib
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from random import Random

# INCLUDE is left out: vislcg3 passes its argument through the shell's word expansion.
GRAMMAR = r"""DELIMITERS = "<.>" ;
SOFT-DELIMITERS = "<,>" ;
MAPPING-PREFIX = @ ;
SUBREADINGS = LTR ;
PARENTHESES = ("<(>" "<)>") ;
LIST N = n (np sg) "x.*"r "<y>"i ;
LIST V = v <W>1> ;
SET NV = N OR V - (sg) + (*) ;
LIST N += adj ;
TEMPLATE near = (1 N) OR (-1 V LINK 1 (*)) ;
TEMPLATE row = [N, V] ;
BEFORE-SECTIONS
MAP (@x) TARGET N IF (NOT -1* V BARRIER N) ;
SUBSTITUTE (n) (m) N ;
SECTION two ;
"<a>" SELECT:one UNSAFE N IF (1C $$V LINK NEGATE **-2/1 NV CBARRIER V) (T:near) ;
REMOVE SUB:1 &&NV (@1 (>>>)) ((1 N) OR (-1 T:row)) ;
ADDCOHORT ("<b>" "b" n) AFTER V ;
SETPARENT N TO (1 V) (p N) ;
SETVARIABLE (a) (b) V (0 (VAR:a=b)) ;
ADD ("$1"v) ("(x)"r) ;
COPY (c) EXCEPT (n) N ;
ANCHOR here ;
JUMP (here) N ;
SECTION three : UNSAFE ;
LIST-TAGS += pr cm ;
SET D = NV \ V OR pr ^ cm ;
MOVE WITHCHILD (*) N AFTER (*1W V) ;
ADDRELATIONS (up) (down) N FROM (r:up D) ;
REPLACE ("{$$V}"v) _TARGET_ IF (NONE c* ("[a-z]{2}\\."ri)) (ALL s (^x META:/a/r)) ;
AFTER-SECTIONS
IFF V IF (0 (/n\ sg/l)) ;
END
"""
RULES = 'DELIMITERS = "<.>" ;\nREMOVE (v) IF (-1 (n)) ;\nMAP (@x) (n) ;\nSELECT SUB:1 ("a.*"r) ;\n'
CG_STREAM = (
    '<p>\n"<a>" s\n\t"a" n @y\n\t\t"b c" v\n\t"a" v #1->0\n<STREAMCMD:SETVAR:x=y>\n"<.>"\n<STREAMCMD:FLUSH>\n'
)
APERTIUM_STREAM = r"[a\]] ^a<s>/a<n># b+c<v>/\/<v>$ [[t]]^./.<sent>$"

_WORD = re.compile(r"[^\s();]+|[();]")
_SIGN = re.compile(r"[^a-zA-Z]")
_ELEMENT = re.compile(r"<[^<>]*/>|<(?:i|re)>[^<]*</(?:i|re)>|<p>.*?</p>|(?<=>)[^<>\s]+")


def read_grammar(data, folder):
    from pytest_grammar.cg.syntax import parser

    (folder / "g.cg3").write_bytes(data)
    return parser.read_grammar(folder / "g.cg3")


def run_stream(data, folder):
    from pytest_grammar.cg.engine.printing import Printer
    from pytest_grammar.cg.engine.runner import Engine
    from pytest_grammar.cg.parallel.runner import ParallelEngine
    from pytest_grammar.cg.replay.disambiguation import disambiguate
    from pytest_grammar.cg.streams.detect import detect_format, read_chunks, read_items
    from pytest_grammar.cg.syntax.parser import parse_grammar

    grammar, path = parse_grammar(RULES), folder / "in.txt"
    path.write_bytes(data)
    kind, chunks = detect_format(read_chunks(path))
    items, printer = (
        list(read_items(kind, chunks, grammar, path)),
        Printer(grammar, len(data) % 2 == 0, False),
    )
    for engine in (Engine(grammar), ParallelEngine(grammar, "maxsat", "noaff")):
        for result in disambiguate(engine, items, kind == "apertium"):
            for show in (
                () if isinstance(result, str) else (printer.as_cg, printer.as_apertium, printer.as_json)
            ):
                show(result[0])


def read_lexicon(name):
    def read(data, folder):
        from unittest import mock

        from pytest_grammar.cg.lexicon import representatives
        from pytest_grammar.cg.lexicon.load import load_lexicon
        from pytest_grammar.cg.syntax.parser import parse_grammar

        (folder / name).write_bytes(data)
        with mock.patch.multiple(representatives, SAMPLE_WALKS=20, OPEN_SAMPLE_WALKS=5):
            load_lexicon(folder / name, parse_grammar(RULES))

    return read


def convert_automaton(data, folder):
    from pytest_grammar.cg import fsa
    from pytest_grammar.cg.syntax.parser import parse_grammar
    from pytest_grammar.core.errors import InputError

    (folder / "a.att").write_bytes(data)
    automaton = fsa.read_automaton(folder / "a.att")
    fsa.encode(automaton, fsa.split_word(automaton, "a ?"))
    try:
        parse_grammar(fsa.grammar_of(automaton))
    except InputError as error:
        raise AssertionError(error) from None


READERS = {
    "grammar": read_grammar,
    "stream": run_stream,
    "dix": read_lexicon("x.dix"),
    "list": read_lexicon("x.txt"),
    "fsa": convert_automaton,
}


def seeds(reader):
    from tests.cg.words import DICTIONARY

    return {
        "grammar": [GRAMMAR],
        "stream": [CG_STREAM, APERTIUM_STREAM],
        "dix": [DICTIONARY],
        "list": [
            '<n><sg><a\n<<s>>\na:>:b<n>+c<v># d\n+N+Sg\n"a" n\n',
            "Multichar_Symbols +N %<n%> ! x\n",
            CG_STREAM,
        ],
        "fsa": ["0\t1\ta\ta\t0.5\n1 0 @0@\n1\n"],
    }[reader]


def survives(reader, data, folder):
    """Whether the input was accepted. Anything but a GrammarError is a crash."""
    from pytest_grammar.core.errors import GrammarError

    with contextlib.suppress(GrammarError):
        READERS[reader](data, folder)
        return True
    return False


def mutated(text, random, unit=_WORD):
    """The text with a word or two dropped, doubled, replaced, cut or joined to the one before."""
    for _ in range(random.choice((1, 1, 2))):
        if not (words := list(unit.finditer(text))):
            break
        word, other = random.choice(words), random.choice(words)[0]
        cut = random.randrange(len(word[0]))
        new = random.choice(
            ("", other, f"{word[0]} {other}", word[0] + other, word[0][:cut] + word[0][cut + 1 :])
        )
        text = text[: word.start() - (random.random() < 0.1 and word.start() > 0)] + new + text[word.end() :]
    return text


def rules_in_vislcg3(program, path, seconds=300):
    """How many rules it reads, or None when it refuses the grammar."""
    run = subprocess.run(
        [program, "--grammar-only", "--verbose", "-g", path], capture_output=True, timeout=seconds
    )
    return None if run.returncode else int(re.search(rb"(\d+) rules, ", run.stderr)[1])


def disagreement(seed, programs, folder):
    """The lines of a mutated grammar on which we and vislcg3 differ, if we do."""
    from pytest_grammar.core.errors import InputError

    text = mutated(GRAMMAR, Random(seed), _SIGN if seed % 3 == 0 else _WORD)
    try:
        ours = len(read_grammar(text.encode(), folder).rules)
    except InputError as error:
        assert error.line and error.column and error.hint, error
        ours = None
    theirs = []
    for program in programs:
        theirs.append(rules_in_vislcg3(program, folder / "g.cg3", 30))
        if ours is not None and ours == theirs[-1]:
            return None
    if ours is None and not any(theirs):
        return None
    changed = [line for line in text.split("\n") if line not in GRAMMAR.split("\n")]
    return f"we read {ours} rules, and vislcg3 {theirs}: {changed}"


def main(reader, *arguments):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if reader == "agree":
            for seed in range(int(arguments[0]), int(arguments[0]) + int(arguments[1])):
                try:
                    found = disagreement(seed, arguments[2:], folder)
                except subprocess.TimeoutExpired:
                    found = "vislcg3 hangs"
                if found:
                    print(seed, found, flush=True)
            return
        import atheris

        (folder / "corpus").mkdir()
        with atheris.instrument_imports(include=["pytest_grammar"]):
            for number, text in enumerate(seeds(reader)):
                (folder / "corpus" / str(number)).write_bytes(text.encode())
                assert survives(reader, text.encode(), folder)

        def mutate(data, size, seed):
            """Changed bytes seldom leave XML or a grammar well-formed, so most changes are to whole words."""
            text = data.decode("utf-8", "replace")
            if seed % 3 and _WORD.search(text):
                return mutated(text, Random(seed), _ELEMENT if "/>" in text else _WORD).encode()[:size]
            return atheris.Mutate(data, size)

        options = [sys.argv[0], str(folder / "corpus"), *arguments]
        atheris.Setup(options, lambda data: survives(reader, data, folder), custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
