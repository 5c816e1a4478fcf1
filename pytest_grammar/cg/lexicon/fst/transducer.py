"""A morphological analyser as a graph, and the analyses that it gives a word."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

# An arc reads some text or none, and writes any text of the Apertium stream format.
Arc: TypeAlias = tuple[str, str, int]
Flags: TypeAlias = frozenset[tuple[str, str]]
# A state, what was written on the way to it, and the flag diacritics set.
PartialAnalysis: TypeAlias = tuple[int, str, Flags]

# What the lexicon is known to hold all of, and so what a proof may rest on. Each includes the ones before.
#   nothing:  a corpus, or part of an analyser
#   tags:     no word has a tag outside `Lexicon.tags`
#   readings: no reading or sub-reading has a combination of tags outside `Lexicon.combinations`
#   entries:  every word is in `Lexicon.entries`, or is one of the open kinds that `Lexicon` names
Completeness: TypeAlias = Literal["nothing", "tags", "readings", "entries"]

# Under 1 GB. The Breton dictionary has 200,000 arcs.
MAX_ARCS = 3_000_000
# A real word has far fewer partial analyses at once; more means a loop that reads nothing.
MAX_PARTIAL_ANALYSES = 5000
MAX_ANALYSIS_CHARACTERS = 2000
# Endings only make examples, and each state keeps one.
MAX_ENDING_CHARACTERS = 100
# lt-proc joins no more parts than this.
MAX_COMPOUND_PARTS = 5

# States from this number on lie within arcs that read several characters. `leaving` makes them.
WITHIN = 1 << 30

FLAG = "\0"  # opens the output of an arc that is a flag diacritic, such as P.CASE.GEN
# `lt-proc -e` hides these tags. They mark what may stand early in a compound, and what may end one.
PART = "<compound-only-L>"
HEAD = "<compound-R>"
COMPOUND_MARKS = {
    **dict.fromkeys(("<:co:only-L>", "<:compound:only-L>", "<@co:only-L>", "<@compound:only-L>"), PART),
    **dict.fromkeys(("<:co:R>", "<:compound:R>", "<@co:R>", "<@compound:R>"), HEAD),
}
STANDARD = "standard"


class Overflow(Exception):
    """Raised when a word's analyses, or a walk over the graph, outgrow their limit."""


@dataclass(eq=False)
class Transducer:
    """An analyser's states and arcs. State 0 is the start.

    A reader fills it in, and it is not changed afterwards.
    """

    arcs: list[list[Arc]] = field(default_factory=lambda: [[]])
    finals: dict[int, str] = field(default_factory=dict)  # the type of the section that each ends
    letters: frozenset[str] = frozenset()  # which count as part of a word, besides letters and digits
    guesses: bool = False  # it has arcs for any character, so its lemmas and forms cannot be known
    has_plus_tags: bool = False  # GiellaLT's +N, not Apertium's <n>
    # Tags that a symbol is in `hfst-proc --cg`, where cg-proc makes something else of it.
    driver_tags: set[str] = field(default_factory=set)
    # The most that it can prove, and why no more.
    max_completeness: Completeness = "entries"
    caveats: list[str] = field(default_factory=list)
    steps: int = 0  # the work that look-ups have done, for callers with a budget
    _index: dict[int, dict[str, list[Arc]]] = field(default_factory=dict, repr=False)
    _within: list[list[Arc]] = field(default_factory=list, repr=False)
    # What one character leads to from a state with some flags, and the steps that this counts as.
    _moves: dict[tuple[int, str, Flags], tuple[list[PartialAnalysis], int]] = field(
        default_factory=dict, repr=False
    )
    # The partial analyses after each pair of first letters, and after each prefix of the last form looked up.
    _openings: dict[str, list[PartialAnalysis]] = field(default_factory=dict, repr=False)
    _last_prefixes: list[tuple[str, list[PartialAnalysis]]] = field(default_factory=list, repr=False)

    def new_state(self) -> int:
        self.arcs.append([])
        return len(self.arcs) - 1

    @functools.cached_property
    def endings(self) -> dict[int, str]:
        """For each state that leads to a word, the input on the way with the fewest arcs."""
        incoming: list[list[tuple[str, int]]] = [[] for _ in self.arcs]
        for source, arcs in enumerate(self.arcs):
            for character, _, target in arcs:
                incoming[target].append((character, source))
        found = dict.fromkeys(self.finals, "")
        queue = list(found)
        for state in queue:
            for character, source in incoming[state]:
                if source not in found:
                    found[source] = (character + found[state])[:MAX_ENDING_CHARACTERS]
                    queue.append(source)
        return found

    @functools.cached_property
    def outputs(self) -> frozenset[str]:
        """What the arcs that lead to a word write."""
        return frozenset(output for arcs in self.arcs for _, output, target in arcs if target in self.endings)

    @functools.cached_property
    def alphabet(self) -> frozenset[str]:
        """The characters that the arcs read."""
        return frozenset("".join({read for arcs in self.arcs for read, _, _ in arcs}))

    @functools.cached_property
    def has_compounds(self) -> bool:
        return any(PART in output for output in self.outputs)

    @functools.cached_property
    def start(self) -> list[PartialAnalysis]:
        """The partial analyses before any character is read."""
        return self._closure([(0, "", frozenset())])[0]

    def arcs_of(self, state: int) -> list[Arc]:
        return self.arcs[state]

    def rest_of_arcs(self, state: int) -> list[Arc]:
        """What is left of the arcs that a state lies within."""
        return self._within[state - WITHIN]

    def leaving(self, state: int) -> dict[str, list[Arc]]:
        """The state's arcs by the character that they read. Longer ones are cut after their first."""
        found = self._index.get(state)
        if found is None:
            found = self._index[state] = {}
            rests: dict[str, list[Arc]] = {}
            for read, output, target in self.arcs_of(state) if state < WITHIN else self.rest_of_arcs(state):
                if len(read) > 1:
                    rests.setdefault(read[0], []).append((read[1:], output, target))
                else:
                    found.setdefault(read, []).append((read, output, target))
            for character, rest in rests.items():
                found.setdefault(character, []).append((character, "", WITHIN + len(self._within)))
                self._within.append(rest)
        return found

    def step(self, partials: Iterable[PartialAnalysis], character: str) -> list[PartialAnalysis]:
        """The partial analyses after one more character. Raises Overflow.

        As in lt-proc, a capital also reads as its small letter.
        """
        found = set()
        for state, written, flags in partials:
            key = state, character, flags
            reached, steps = self._moves.get(key) or self._moves.setdefault(key, self._move(*key))
            self.steps += steps
            for target, output, after in reached:
                found.add((target, written + output, after))
            if len(found) > MAX_PARTIAL_ANALYSES:
                raise Overflow
        return list(found)

    def _move(self, state: int, character: str, flags: Flags) -> tuple[list[PartialAnalysis], int]:
        leaving = self.leaving(state)
        arcs = leaving.get(character, [])
        if (small := lower(character)) != character:
            arcs = arcs + leaving.get(small, [])
        if len(arcs) == 1 and arcs[0][2] >= WITHIN:
            return [(arcs[0][2], "", flags)], 1
        return self._closure([(target, output, flags) for _, output, target in arcs]) if arcs else ([], 0)

    def _closure(self, partials: list[PartialAnalysis]) -> tuple[list[PartialAnalysis], int]:
        """Those that end a word or read on, after any arcs that read nothing; and the number of them all."""
        seen = set(partials)
        found = list(seen)
        for state, written, flags in found:
            for _, output, target in self.leaving(state).get("", ()):
                if not output.startswith(FLAG):
                    partial = target, written + output, flags
                elif (changed := apply_flag(output, flags)) is not None:
                    partial = target, written, changed
                else:
                    continue
                if partial not in seen:
                    seen.add(partial)
                    found.append(partial)
                    if len(found) > MAX_PARTIAL_ANALYSES or len(partial[1]) > MAX_ANALYSIS_CHARACTERS:
                        self.steps += MAX_PARTIAL_ANALYSES
                        raise Overflow
        useful = [each for each in found if each[0] in self.finals or any(self._index[each[0]])]
        return useful, len(found)

    def finished(self, partials: Iterable[PartialAnalysis]) -> Iterator[str]:
        """The analyses that are complete."""
        return (written for state, written, _ in partials if state in self.finals)

    def look_up(self, form: str) -> set[str]:
        """The form's analyses, with their compound marks. Raises Overflow.

        It is fastest on forms in sorted order.
        """
        prefixes = self._last_prefixes
        while prefixes and not form.startswith(prefixes[-1][0]):
            prefixes.pop()
        if not prefixes or len(prefixes[-1][0]) < 2:
            if form[:2] not in self._openings:
                self._openings[form[:2]] = functools.reduce(self.step, form[:2], self.start)
            prefixes[:] = [(form[:2], self._openings[form[:2]])]
        read, partials = prefixes[-1]
        for at in range(len(read), len(form)):
            if not partials:
                break
            partials = self.step(partials, form[at])
            prefixes.append((form[: at + 1], partials))
        return set(self.finished(partials))

    def look_up_compound(self, form: str) -> list[str]:
        """What `lt-proc -e` makes of a word that has no analysis: the splits with the fewest parts."""
        partials = self.start
        for character in form[:-1]:
            partials = self.step(partials, character)
            parts = [written for written in self.finished(partials) if PART in written.rpartition("+")[2]]
            partials += [
                (state, f"{part}+{rest}", flags) for part in parts for state, rest, flags in self.start
            ]
        found = [
            written
            for written in self.finished(self.step(partials, form[-1]))
            if HEAD in written.rpartition("+")[2]
        ]
        joints = min([MAX_COMPOUND_PARTS - 1, *(written.count("+") for written in found)])
        return sorted({unmarked(written) for written in found if written.count("+") == joints})


def whole_words(analyses: Iterable[str]) -> list[str]:
    """The analyses that a word standing alone gets, without compound marks and in a stable order."""
    return sorted({analysis.replace(HEAD, "") for analysis in analyses if PART not in analysis})


def unmarked(analysis: str) -> str:
    """The analysis without its compound marks."""
    return analysis.replace(HEAD, "").replace(PART, "")


def lower(character: str) -> str:
    """The small letter that an analyser also reads for a capital. Others, such as ǅ and Ⅻ, stay."""
    return character.lower()[:1] if character and unicodedata.category(character) == "Lu" else character


def fold(text: str) -> str:
    """The text without letter case.

    It is equal for all that an analyser takes for one word: ß and SS, and i, ı, I and İ.
    """
    return text.lower() if text.isascii() else text.casefold().upper().casefold().replace("\u0307", "")


def upper(text: str) -> str:
    """The text in capitals, which is the spelling that gets the analyses of every other case.

    A letter whose capital would not read back as that letter stays as it is.
    """
    return text.upper() if text.isascii() else text.translate(_CAPITALS)


def in_usual_cases(form: str) -> tuple[str, str, str]:
    """The form as it is, with a capital first, and in capitals."""
    return form, upper(form[:1]) + form[1:], upper(form)


class _Capitals(dict[int, str]):
    def __missing__(self, code: int) -> str:
        capital = chr(code).upper()
        self[code] = capital if len(capital) == 1 and lower(capital) == chr(code) else chr(code)
        return self[code]


_CAPITALS = _Capitals()


def apply_flag(output: str, flags: Flags) -> Flags | None:
    """The flags after a flag diacritic, or None when it blocks the way. A negative value starts with !."""
    operation, feature, value = [*output[1:].split(".", 2), ""][:3]
    held = dict(flags).get(feature)
    if operation in "RD":
        is_set = held == value if value else held is not None
        return flags if is_set == (operation == "R") else None
    if (
        operation == "U"
        and held not in (None, value)
        and (held == "!" + value or not str(held).startswith("!"))
    ):
        return None
    others = frozenset(flag for flag in flags if flag[0] != feature)
    return others if operation == "C" else others | {(feature, f"!{value}" if operation == "N" else value)}
