"""Random grammars and inputs over a handful of tags, so that rules meet each other often."""

import itertools
from dataclasses import dataclass, replace
from random import Random

from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading, chain_readings

HEADER = """DELIMITERS = "<.>" ;
LIST AB = a b ;
LIST Pairs = (a b) (b c) d ;
SET Groups = AB OR (c) OR Pairs ;
LIST Words = "x" "y" "<X>"i ;
LIST Forms = "<x>" "<y>" ;
LIST Veto = a b ^c ;
TEMPLATE near = (1 (a)) OR (-1 (b) LINK -1 (*)) ;
"""


@dataclass(frozen=True)
class Features:
    tags: str = "abcd"
    scans: bool = True
    strings: bool = False  # lemmas, wordforms and patterns
    positions: bool = False  # 0*, origins, @, S, marks and templates
    sub_readings: bool = False
    unification: bool = False
    rewriting: bool = False
    windows: bool = False
    structure: bool = False  # dependencies, variables, and cohorts that come and go
    relations: bool = False
    sections: bool = True
    max_rules: int = 6
    options: bool = False  # CMDARGS
    # These are for odd_grammars.py.
    odd_rules: bool = False  # rare kinds, flags and tag lists; empty cohorts, and dependencies in the input
    recent: bool = False  # what CG-3 1.3 cannot load
    tokeniser: bool = False  # wordforms in readings and sub-readings
    odd_words: bool = False  # static tags and second lemmas, which proofs assume away


TINY = Features(tags="ab", scans=False, sections=False, max_rules=3)
EXACT = Features(strings=True, positions=True, sub_readings=True)
FAMILIES = {
    "plain": Features(),
    "crowded": Features(tags="abc", max_rules=9),
    "exact": EXACT,
    "positions": Features(tags="abc", positions=True),
    "unification": Features(unification=True),
    "rewriting": Features(strings=True, rewriting=True),
    "relations": Features(tags="abc", rewriting=True, structure=True, relations=True),
    "everything": Features("abcd", True, True, True, True, True, True, True, True),
    "options": Features(tags="abc", positions=True, options=True),
}
_ODD = Features("abc", strings=True, sub_readings=True, rewriting=True, odd_rules=True, max_rules=4)
ODD_FAMILIES = {
    "odd rules": _ODD,
    "odd everything": replace(FAMILIES["everything"], tags="abc", odd_rules=True),
    "recent": replace(_ODD, recent=True, structure=True),
    "tokeniser": Features("ab", sub_readings=True, tokeniser=True, max_rules=4),
    "odd tokeniser": replace(_ODD, tokeniser=True),
    "odd options": replace(FAMILIES["everything"], tags="abc", odd_rules=True, options=True),
    "odd words": replace(EXACT, rewriting=True, odd_words=True),
}


class Generator:
    def __init__(self, seed, features):
        self.random = Random(seed)
        self.features = features
        self.contexts = []

    def chance(self, share):
        return self.random.random() < share

    def pick(self, *options):
        return self.random.choice(options)

    def tag(self):
        return self.random.choice(self.features.tags)

    def operand(self, in_context):
        features = self.features
        if features.unification and self.chance(0.25):
            return self.pick("$$AB", "$$AB", "$$Pairs", "&&Groups")
        if features.strings and self.chance(0.25):
            return self.pick(
                '("x")', '("y")', '("<x>")', '("<x>"i)', '("x.*"r)', '(".*y"r)', "Words", "Veto",
                "(/^[ab]$/r)", r"(/a\ b/l)", "(<W>1>)",
            )  # fmt: skip
        if features.rewriting and self.chance(0.2):
            return self.pick("(@p)", "(@q)")
        if in_context and self.chance(0.1) and features != TINY:
            extra = ["_TARGET_"] * features.positions + ['("<.>")'] * features.windows
            return self.pick("(>>>)", "(<<<)", "(*)", *extra, *["(VAR:v)"] * features.structure)
        return f"({self.tag()} {self.tag()})" if self.chance(0.15) else f"({self.tag()})"

    def set(self, in_context=False):
        text = self.operand(in_context)
        while self.chance(0.2):
            operator = self.pick("OR", "OR", "+", "-", "-", *"^" * self.features.strings)
            text += f" {operator} {self.operand(in_context)}"
        return text

    def position(self):
        features = self.features
        if features.relations and self.chance(0.3):
            return self.pick("r:k", "r:k", "r:m", "r:*"), False
        if features.structure and self.chance(0.08):
            return self.pick("p", "c", "s", "c*", "pS"), False
        scan = self.pick("*", "*", "**") if features.scans and self.chance(0.3) else ""
        offset = self.pick(-1, 0, 1) if features == TINY else self.pick(-2, -1, -1, 0, 0, 1, 1, 2)
        if scan and not offset and not features.positions:
            offset = 1
        text = f"{scan}{offset}" + "C" * self.chance(0.3)
        if features.positions and self.chance(0.25):
            text += self.pick("O", "o", "S", "@", "X", "x", "O")
        if features.windows and self.chance(0.1):
            text += self.pick("<", ">", "W")
        if features.sub_readings and self.chance(0.12):
            text += self.pick("/1", "/-1", "/*")
        return text, bool(scan)

    def context(self, depth=0):
        features = self.features
        text = "NEGATE " * self.chance(0.1)
        if features.positions and depth < 2 and self.chance(0.1):
            text += self.pick("T:near", f"({self.context(depth + 1)}) OR ({self.context(depth + 1)})")
        else:
            position, scans = self.position()
            text += f"{'NOT ' * self.chance(0.25)}{position} {self.set(True)}"
            if scans and self.chance(0.4):
                text += f" {self.pick('BARRIER', 'BARRIER', 'CBARRIER')} {self.set(True)}"
        if depth < 2 and features != TINY and self.chance(0.2):
            text += " LINK " + self.context(depth + 1)
        return text

    def rule_contexts(self):
        # Rules only shadow each other when they share contexts.
        found = [
            self.pick(*self.contexts) if self.contexts and self.chance(0.5) else f"({self.context()})"
            for _ in range(self.pick(0, 1, 1, 1, 2, 2))
        ]
        self.contexts += found
        return " ".join(found)

    def head(self):
        features = self.features
        if features.relations and self.chance(0.4):
            return self.pick("ADDRELATION (k)", "ADDRELATION (m)", "SETRELATION (k)", "ADDRELATIONS (k) (m)")
        if features.rewriting and self.chance(0.4):
            one, other = self.tag(), self.tag()
            return self.pick(
                "MAP (@p)", "MAP (@q)", "MAP (@p @q)", f"ADD ({one})", "ADD (@q)", f"REPLACE ({one})",
                "UNMAP", f"SUBSTITUTE ({one}) ({other})", f"SUBSTITUTE ({one}) ({other})",
                f"SUBSTITUTE ({one}) (*)",
                f'APPEND ("y" {one})', f"COPY ({one}) EXCEPT ({other})", 'SUBSTITUTE ("x") ("y")',
            )  # fmt: skip
        if features.structure and self.chance(0.15):
            return self.pick(
                "SETPARENT", "SETCHILD", "REMCOHORT", 'ADDCOHORT ("<x>" "x" a) AFTER', "SETVARIABLE (v) (*)",
                "PROTECT", "REMOVE UNSAFE", "DELIMIT",
            )  # fmt: skip
        kind = self.pick("SELECT", "REMOVE") if features == TINY or self.chance(0.9) else "IFF"
        with_sub = features.sub_readings and self.chance(0.08)
        return kind + (self.pick(" SUB:1", " SUB:*", " SUB:-1") if with_sub else "")

    def rule(self, target):
        head = self.head()
        form = '"<x>" ' * (self.features.strings and self.chance(0.05))
        goal = f" TO ({self.pick('1', '-1', '*1', '*-1')} {self.set()})" * head.startswith(
            ("SETP", "SETC", "ADDR", "SETR")
        )
        return f"{form}{head} {target} IF {self.rule_contexts()}{goal} ;"

    def grammar(self):
        lines = [self.pick("SECTION", "SECTION", "BEFORE-SECTIONS") if self.features.sections else "SECTION"]
        targets = []
        for _ in range(self.random.randint(2, self.features.max_rules)):
            if self.features.sections and self.chance(0.15):
                lines.append(self.pick("SECTION", "SECTION", "AFTER-SECTIONS"))
            targets.append(self.pick(*targets) if targets and self.chance(0.5) else self.set())
            lines.append(self.rule(targets[-1]))
        if self.features.options:
            lines.insert(0, f"CMDARGS += {' '.join(self.options())} ;")
        return HEADER + "\n".join(lines) + "\n"

    def options(self):
        sections = f"--sections {self.pick('1', '2', '4', '2-2', '1,3', '2-3')}"
        return self.random.sample(["-o", "-o", "--unsafe", "--single-run", sections, "-p %"], self.pick(1, 2))

    def reading(self, depth=0):
        features = self.features
        tags = [self.pick('"x"', '"y"', '"xy"', '"z"')]
        tags += self.random.sample(features.tags, self.pick(0, 1, 1, 1, 2, 2))
        if features.strings and self.chance(0.1):
            tags.append(self.pick("<W:1>", "<W:2>"))
        if features.rewriting and self.chance(0.15):
            tags.append(self.pick("@p", "@q"))
        deeper = features.sub_readings and depth < 2 and self.chance(0.25)
        return Reading(tuple(tags), self.reading(depth + 1) if deeper else None)

    def cohort(self):
        form = self.pick('"<x>"', '"<X>"', '"<z>"', '"<z>"', *['"<.>"'] * self.features.windows)
        return Cohort(form, tuple(dict.fromkeys(self.reading() for _ in range(self.pick(1, 2, 2, 3)))))

    def passage(self):
        return Passage(tuple(self.cohort() for _ in range(self.random.randint(1, 6))))


def passage_of(text):
    """From `form: lemma tag | lemma tag > sub-reading; form: ...`."""

    def reading(written):
        levels = (level.split() for level in written.split(" > "))
        return chain_readings((f'"{lemma}"', *tags) for lemma, *tags in levels)

    words = (word.split(": ") for word in text.split("; "))
    return Passage(tuple(Cohort(f'"<{form}>"', tuple(map(reading, rest.split("|")))) for form, rest in words))


def all_tiny_passages(words):
    """Every sentence that TINY's rules can tell apart. Of the order of readings, only the first matters."""
    readings = [Reading(('"w"', *tags)) for tags in ((), ("a",), ("b",), ("a", "b"))]
    cohorts = [
        Cohort('"<w>"', (first, *others))
        for first in readings
        for count in range(4)
        for others in itertools.combinations([each for each in readings if each is not first], count)
    ]
    for length in range(1, words + 1):
        yield from map(Passage, itertools.product(cohorts, repeat=length))
