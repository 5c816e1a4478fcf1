"""A finite-state automaton as a Constraint Grammar, after Listenmaa (2019), section 4.5.2.

A word is a row of symbol cohorts between state cohorts, each of which starts with every state. The rules
remove what no path supports. The thesis tests the two sides of a cohort together, which is exact only for
some automata; here each side has its rule, which is exact for all.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pytest_grammar.cg.engine.windows import HARD_LIMIT
from pytest_grammar.cg.streams.cg_format import Cohort, Reading
from pytest_grammar.core.errors import InputError
from pytest_grammar.core.system.text import read_text

REJECT = '"<REJECT>"'
ANY_SYMBOL = "?"
# Each state is a reading of every other cohort, and vislcg3 takes seconds a word at this size.
MAX_STATES = 2000
MAX_TRANSITIONS = 200_000
# Bounds the time spent following empty transitions.
MAX_CLOSURE_STEPS = 50 * MAX_TRANSITIONS
# A state or symbol with a name this long is numbered instead.
MAX_NAME_IN_TAG = 30
# vislcg3 cuts a longer sentence in two.
MAX_WORD_SYMBOLS = (HARD_LIMIT - 2) // 2

_EPSILONS = frozenset({"@0@", "@_EPSILON_SYMBOL_@", "<eps>", "<epsilon>", "ε"})
_NAMED = {"@_SPACE_@": " ", "@_TAB_@": "\t"}
# A rule cannot remove a cohort's last reading, so each has this one until the end.
_SPARE = Reading(('"-"', "spare"))


@dataclass(frozen=True)
class Automaton:
    """A finite-state automaton without empty transitions."""

    start: str
    finals: frozenset[str]
    transitions: tuple[tuple[str, str, str], ...]  # source, symbol, target

    @cached_property
    def states(self) -> dict[str, str]:
        """The CG tag of each state."""
        ends = (state for source, _, target in self.transitions for state in (source, target))
        return _tags("s", [self.start, *ends])

    @cached_property
    def symbols(self) -> dict[str, str]:
        """The CG tag of each symbol."""
        return _tags("t", [symbol for _, symbol, _ in self.transitions])


def _tags(prefix: str, names: list[str]) -> dict[str, str]:
    return {
        name: f"{prefix}_{name}" if name.isalnum() and len(name) < MAX_NAME_IN_TAG else f"{prefix}{number}"
        for number, name in enumerate(dict.fromkeys(names), 1)
    }


def read_automaton(path: Path) -> Automaton:
    """The automaton in a file of AT&T text. Raises InputError.

    The first line's state is the start. Weights and output symbols are ignored.
    """
    arcs: dict[str, list[tuple[str, str]]] = {}
    finals = set()
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip():
            continue
        fields = line.strip("\t").split("\t") if re.match(r"\S+\t\S+\t", line) else line.split()
        fields = [field.strip() or field for field in fields]
        if line.strip() == "--":
            raise InputError(path, "a second automaton starts here; give one at a time", number)
        if len(fields) > 5 or "" in fields or (len(fields) == 2 and not _is_weight(fields[1])):
            hint = (
                "a line is `FROM TO SYMBOL`, perhaps with an output symbol and a weight, or a final `STATE`"
            )
            raise InputError(path, "this is not AT&T format", number, source_line=line, hint=hint)
        leaving = arcs.setdefault(fields[0], [])
        if len(fields) < 3:
            finals.add(fields[0])
        else:
            leaving.append(("" if fields[2] in _EPSILONS else _NAMED.get(fields[2], fields[2]), fields[1]))
            arcs.setdefault(fields[1], [])
        if len(arcs) > MAX_STATES:
            raise InputError(path, f"has more than {MAX_STATES:,} states", number)
    if not arcs:
        raise InputError(path, "has no states")
    return _without_epsilons(path, arcs, finals)


def _is_weight(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text.strip()))


def _without_epsilons(path: Path, arcs: dict[str, list[tuple[str, str]]], finals: set[str]) -> Automaton:
    transitions: dict[tuple[str, str, str], None] = {}
    accepting = set()
    steps = 0
    for state in arcs:
        reached, seen = [state], {state}
        for each in reached:
            steps += len(arcs[each])
            if len(transitions) > MAX_TRANSITIONS or steps > MAX_CLOSURE_STEPS:
                raise InputError(
                    path, f"has more than {MAX_TRANSITIONS:,} transitions, counting empty ones through"
                )
            for symbol, target in arcs[each]:
                if symbol:
                    transitions[state, symbol, target] = None
                elif target not in seen:
                    seen.add(target)
                    reached.append(target)
        if seen & finals:
            accepting.add(state)
    return Automaton(next(iter(arcs)), frozenset(accepting), tuple(transitions))


def grammar_of(automaton: Automaton) -> str:
    """The text of a Constraint Grammar that accepts the automaton's words."""
    states, symbols = automaton.states, automaton.symbols
    before: dict[str, dict[str, list[str]]] = {tag: {} for tag in states.values()}
    after: dict[str, dict[str, list[str]]] = {tag: {} for tag in states.values()}
    around: dict[str, dict[str, list[str]]] = {tag: {} for tag in symbols.values()}
    for source, symbol, target in automaton.transitions:
        before[states[target]].setdefault(symbols[symbol], []).append(states[source])
        after[states[source]].setdefault(symbols[symbol], []).append(states[target])
        around[symbols[symbol]].setdefault(states[source], []).append(states[target])
    lines = ['DELIMITERS = "<end>" ;', f"LIST State = {' '.join(states.values())} ;", "", "SECTION", ""]
    lines.append("# A state goes when no transition leads to it.")
    for state, tag in states.items():
        tests = ["NOT -1 (>>>)"] if state == automaton.start else []
        lines.append(_removal(tag, tests, before[tag], -1, -1))
    lines += ["", "# A state goes when no transition leads on from it."]
    for state, tag in states.items():
        tests = ['NOT 1 ("<end>")'] if state in automaton.finals else []
        lines.append(_removal(tag, tests, after[tag], 1, 1))
    lines += ["", "# A symbol goes when it joins none of the states on its two sides."]
    lines += (_removal(tag, [], pairs, -1, 2) for tag, pairs in around.items())
    lines += [
        "REMOVE (foreign) ;",
        "",
        "AFTER-SECTIONS",
        "",
        "# With no state left, the word is rejected.",
        f'ADDCOHORT ({REJECT} "reject") BEFORE ("<s>") IF (-1 (>>>)) (NOT 0 State) ;',
        f"REMCOHORT (*) IF (*-1 ({REJECT})) ;",
        "REMOVE (spare) ;",
    ]
    return "\n".join(lines) + "\n"


def _removal(tag: str, tests: list[str], supports: dict[str, list[str]], first: int, second: int) -> str:
    tests = tests + [
        f"NEGATE {first} ({near}) LINK {second} {' OR '.join(f'({each})' for each in far)}"
        for near, far in supports.items()
    ]
    contexts = "".join(f"\n    ({test})" if len(tests) > 1 else f" ({test})" for test in tests)
    return f"REMOVE ({tag}) IF{contexts} ;" if tests else f"REMOVE ({tag}) ;"


def split_word(automaton: Automaton, text: str) -> list[list[str]]:
    """The symbols that each place may have. Spaces part the places, unless each symbol is one letter."""
    symbols = automaton.symbols
    places = text.split()
    if len(places) == 1 and "|" not in text and all(len(symbol) == 1 for symbol in symbols):
        places = list(places[0])
    return [
        [place] if place in symbols else list(symbols) if place == ANY_SYMBOL else place.split("|")
        for place in (_NAMED.get(place, place) for place in places)
    ]


def encode(automaton: Automaton, word: Sequence[Iterable[str]]) -> list[Cohort]:
    """The input for one word, of at most MAX_WORD_SYMBOLS places."""
    state = Cohort('"<s>"', (*(_reading(*each) for each in automaton.states.items()), _SPARE))
    cohorts = [state]
    for place in word:
        readings = (
            _reading(symbol, automaton.symbols.get(symbol, "foreign")) for symbol in dict.fromkeys(place)
        )
        cohorts += (Cohort('"<w>"', (*readings, _SPARE)), state)
    return [*cohorts, Cohort('"<end>"', (Reading(('"end"', "end")),))]


def _reading(name: str, tag: str) -> Reading:
    """The reading for a state or symbol. Its lemma is for people, so what CG-3 could misread is replaced."""
    lemma = re.sub(r'["\\\s]|^<|[^\w!-~]', "_", name)
    return Reading((f'"{lemma}"', tag))
