"""Random analysers, text and rules, run through the real `lt-proc | cg-proc` and `hfst-proc | cg-proc`.

For a campaign: `python -m tests.cg.lexicon.random_analysers FIRST_SEED COUNT [FOLDER_OF_CG_PROC ...]`.
"""

import random
import re
import sys
import tempfile
from collections import Counter
from pathlib import Path
from xml.sax.saxutils import escape

from pytest_grammar.cg.lexicon.load import load_lexicon
from pytest_grammar.cg.streams.apertium_format import read_apertium
from pytest_grammar.cg.streams.cg_format import Cohort
from pytest_grammar.cg.syntax.parser import parse_grammar
from pytest_grammar.cg.verdicts.decider import RuleDecider
from tests.cg.words import program, write

KINDS = ("dix", "lttoolbox", "hfst")
ALPHABETS = ("abk", "aiıİI", "asßS", "σςαΣ", "бвБё", "aǆǅå", "ωkKÅ")
TAGS = ("n", "v", "adj", "sg", "pl", "imp", "x", "y")
HEAD, PART = "<compound-R>", "<compound-only-L>"
# Capitals that read as a small letter, but are not what it is upper-cased to.
OTHER_CAPITALS = {"i": "İ", "k": "\u212a", "å": "\u212b", "ω": "\u2126", "ß": "ẞ"}
RULES = 25


class Analyser:
    """A random analyser, as pairs of a form and the symbols of its analysis."""

    def __init__(self, seed, kind):
        self.random, self.kind = random.Random(f"{kind} {seed}"), kind
        self.letters = self.random.choice(ALPHABETS)
        self.has_compounds = kind != "hfst" and self.random.random() < 0.4
        self.has_flags = kind == "hfst" and self.random.random() < 0.25
        forms = [self.form() for _ in range(6)]
        forms += [self.recased(form, other_capitals=False) for form in forms[:2]]
        self.entries = [(form, self.analysis(form)) for form in forms + self.random.choices(forms, k=5)]
        self.number_tags = self.tags() + self.marks()
        if self.has_compounds:
            self.entries += [(self.word(), [*self.word(), "<n>", mark]) for mark in (HEAD, PART)]

    def word(self):
        return "".join(self.random.choices(self.letters, k=self.random.randint(1, 3)))

    def form(self):
        return self.word() + self.random.choice(["", "", f" {self.word()}", f"-{self.word()}"])

    def tags(self):
        return [f"<{tag}>" for tag in self.random.sample(TAGS, self.random.randint(1, 2))]

    def marks(self):
        return self.random.choice([[], [HEAD], [PART]]) if self.has_compounds else []

    def analysis(self, form):
        choice = self.random.choice
        symbols = [*choice([form, form, self.word(), self.word() + choice("\\/@$<+#*")]), *self.tags()]
        extras = [[], [], [], ["+", *self.word(), *self.tags()], ["#", " ", *self.word()], [*"<x>"]]
        if self.kind == "hfst":
            extras += [["".join(self.tags() + self.tags())], ["<y>+", *self.word(), "<v>"], ["+a", "<n>"]]
        if self.has_flags:
            extras += [["@R.F.on@"], ["@P.F.on@", "@R.F.on@"], ["@D.F@"]]
        return (self.tags() if self.random.random() < 0.1 else []) + symbols + choice(extras) + self.marks()

    def recased(self, form, other_capitals=True):
        def capital(letter):
            others = OTHER_CAPITALS.get(letter, "") if other_capitals else ""
            return self.random.choice([letter.upper(), *others])

        share = self.random.choice([0, 0.5, 0.5, 1])
        return "".join(capital(letter) if self.random.random() < share else letter for letter in form)

    def text(self):
        forms = [form for form, _ in self.entries] + ["12", "707"]
        joined = ["".join(self.random.choices(forms, k=2)) for _ in range(30)]
        return " , ".join(map(self.recased, forms * 4 + joined)) + " ,\n"

    def build(self, folder):
        """The file to give as the lexicon, and the commands that analyse text with it."""
        if self.kind == "hfst":
            program("hfst-txt2fst", write(folder / "a.att", self.att()), "-o", folder / "a.hfst")
            program("hfst-fst2fst", "-O", folder / "a.hfst", "-o", path := folder / "a.hfstol")
            return path, [["hfst-proc", *flags, path] for flags in ([], ["-w"], ["-c"], ["-e", "-k"])]
        program("lt-comp", "lr", dix := write(folder / "a.dix", self.dix()), path := folder / "a.bin")
        options = [[], ["-w"], ["-c"], *([["-e"], ["-w", "-e"]] if self.has_compounds else [["-W"]])]
        return dix if self.kind == "dix" else path, [["lt-proc", *flags, path] for flags in options]

    def dix(self):
        def xml(symbols):
            signs = {" ": "<b/>", "+": "<j/>"}
            return "".join(f'<s n="{s[1:-1]}"/>' if s[1:] else signs.get(s, escape(s)) for s in symbols)

        names = "".join(f'<sdef n="{name}"/>' for name in (*TAGS, HEAD[1:-1], PART[1:-1]))
        entries = "".join(
            f"<e><p><l>{xml(form)}</l><r>{xml(out)}</r></p></e>\n" for form, out in self.entries
        )
        entries += f"<e><re>[0-9]+</re><p><l/><r>{xml(self.number_tags)}</r></p></e>"
        section = f'<section id="main" type="standard">\n{entries}</section>'
        return f"<dictionary><alphabet>{self.letters}</alphabet><sdefs>{names}</sdefs>{section}</dictionary>"

    def att(self):
        lines, last = [], 1
        for form, symbols in self.entries:
            # A flag stands on both sides, or only on the one where HFST does not obey it.
            reads_flags = self.random.random() < 0.5
            arcs = [(letter, "@0@") for letter in form]
            arcs += [
                (each if each[1:2] and each[0] == "@" and reads_flags else "@0@", each) for each in symbols
            ]
            states = [0, *range(last + 1, last + len(arcs)), 1]
            last += len(arcs)
            for source, target, arc in zip(states, states[1:], arcs, strict=False):
                lines.append("\t".join(map(str, (source, target, *arc))).replace(" ", "@_SPACE_@"))
        return "\n".join([*lines, "1"]) + "\n"

    def tag_for(self, text, opening, closing):
        """A tag that matches the text of a lemma or form: as it is, in any case, or by a pattern."""

        def atom(letter):
            if not letter.isalnum():
                return "."
            sets = ["\\\\p{Lu}", "[^a-z]"] if letter.isupper() else ["[^A-Z]"]
            return self.random.choice([letter, letter, f"[{letter}]", *sets])

        how = self.random.choice(["", "i", "r", "r", "ri"])
        body = "".join(map(atom, text)) if "r" in how else re.sub(r'[\\"]', r"\\\g<0>", text)
        return f"{opening}{body}{closing}{how}"

    def test_of(self, word):
        """Contexts that this word is likely to meet."""
        contexts = []
        for reading in self.random.sample(word.readings, min(len(word.readings), self.random.randint(1, 3))):
            level, part = self.random.choice(list(enumerate(reading.levels())))
            tags = [tag for tag in part.tags[1:] if tag in TAGS and self.random.random() < 0.8]
            if part.tags[0][1:-1] and self.random.random() < 0.4:
                tags.append(self.tag_for(part.tags[0][1:-1], '"', '"'))
            if not level and self.random.random() < 0.5:
                tags.append(self.tag_for(word.form[2:-2], '"<', '>"'))
            if tags:
                contexts.append(f"(0{f'/{level}' if level else ''} ({' '.join(tags)}))")
        if self.random.random() < 0.3:
            contexts.append(f"({self.random.choice(['NOT 0', '0', '0C'])} ({self.random.choice(TAGS)}))")
        return " ".join(contexts)


def check(seed, kind, folder, engines=("",)):
    """The rules that fire in a real pipeline and are called dead, and counts of what was seen."""
    analyser = Analyser(seed, kind)
    path, commands = analyser.build(folder)
    text = analyser.text()
    stream = "".join(program(*command, input=text) for command in commands)
    ltr = analyser.random.random() < 0.3
    words = [each for each in read_apertium([stream], ltr, path) if isinstance(each, Cohort)]
    known = list(dict.fromkeys(word for word in words if word.readings[0].tags[1:])) or words
    source = 'DELIMITERS = "<,>" ;\n' + ("SUBREADINGS = LTR ;\n" if ltr else "") + "BEFORE-SECTIONS\n"
    for number in range(RULES):
        source += f"ADD (fired{number}) (*) IF {analyser.test_of(analyser.random.choice(known))} ;\n"
    grammar_path = write(folder / "g.rlx", source.replace("IF  ;", ";"))
    fired = set()
    for engine in engines:
        program(Path(engine, "cg-comp"), grammar_path, folder / "g.bin")
        output = program(Path(engine, "cg-proc"), folder / "g.bin", input=stream.replace(" , ", "^,/,<cm>$"))
        fired.update(map(int, re.findall(r"<fired(\d+)>", re.sub(r"\^,/[^$]*\$", "", output))))
    grammar = parse_grammar(grammar_path.read_text(encoding="utf-8"))
    lexicon = load_lexicon(path, grammar)
    decider = RuleDecider(grammar, lexicon=lambda: lexicon, engine="builtin")
    seen = [(rule, number in fired, decider.decide(rule)) for number, rule in enumerate(grammar.rules)]
    lines = source.splitlines()
    wrong = [
        (lines[rule.line - 1], found.reason)
        for rule, fires, found in seen
        if fires and found.verdict == "dead"
    ]
    return wrong, Counter((fires, found.verdict) for _, fires, found in seen)


if __name__ == "__main__":
    first, count, *folders = sys.argv[1:]
    total = Counter()
    for each_seed in range(int(first), int(first) + int(count)):
        for each_kind in KINDS:
            with tempfile.TemporaryDirectory() as name:
                false_deaths, counts = check(each_seed, each_kind, Path(name), folders or ("",))
            total += counts
            for death in false_deaths:
                print(each_seed, each_kind, *death, flush=True)
    print("(fires, verdict):", dict(total))
