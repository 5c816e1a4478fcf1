"""Random grammars and inputs that question what the encoder assumes. docs/internals/cg.md lists that."""

import dataclasses

from pytest_grammar.cg.streams.cg_format import Cohort, Passage, Reading, chain_readings
from tests.cg.random_grammars import Generator

FORMS = ('"<x y>"', '"<x>"', '"< y>"', '"<y>"')
FLAGS = (
    "UNSAFE", "SAFE", "DELAYED", "IGNORED", "NOITERATE", "KEEPORDER", "REMEMBERX", "RESETX", "LOOKDELETED",
    "LOOKDELAYED", "SUB:1", "SUB:-1", "SUB:-2", "UNMAPLAST",
)  # fmt: skip
# {a} and {b} are tags, {set} a set and {to} a test. What follows the bar comes after the contexts.
HEADS = (
    "SUBSTITUTE (*) ({a})", "SUBSTITUTE (* {a}) ({b})", "SUBSTITUTE ({a} {b}) (*)",
    "SUBSTITUTE ({a}) (@p @q)", "SUBSTITUTE (@p) ({a})", "SUBSTITUTE (/^[ab]$/r) ({a})",
    'SUBSTITUTE (".*"r) ("y")', "SUBSTITUTE AB ({a})", 'SUBSTITUTE ("<x>") ("<z>")',
    "SUBSTITUTE (<<<) ({a})", "SUBSTITUTE ({a}) ({b} * c)", "ADD (*)", "MAP ({a})", "ADD (@p)",
    "MAP (@p @q)", 'ADD ("y")', 'ADD ("<x>")', "ADD (<<<)", "ADD ({a}) BEFORE ({b})", "REPLACE (@p)",
    'REPLACE ("y" {a})', "REPLACE (*)", "COPY ({a}) EXCEPT (/^[ab]$/r)", "COPY (@q)", 'APPEND ("y" @p @q)',
    "UNMAP", "PROTECT", "UNPROTECT", "RESTORE ({a})", "REMCOHORT", "REMVARIABLE (v)", "SETVARIABLE (v) (1)",
    "MOVE | AFTER {to}", "SWITCH | WITH {to}", 'MERGECOHORTS ("<x>" "x" {a}) | WITH {to}',
    "SETPARENT | TO {to} (0 {set})", "SETCHILD | TO {to}", "ADDRELATION (k) | TO {to} (0 {set})",
    "REMRELATION (k) | TO {to}",
)  # fmt: skip
RECENT_HEADS = (
    "REMPARENT", "SWITCHPARENT", "REMCOHORT IGNORED", "REPLACE ({a}) EXCEPT ({b})", "REMOVE NOMAPPED",
    "SETPARENT SAFE | TO {to}", "SELECT NOPARENT",
)  # fmt: skip


class OddGenerator(Generator):
    def operand(self, in_context):
        features = self.features
        if features.tokeniser and self.chance(0.4):
            patterns = ('"<X>"i', '"<.*y>"r', '"<[x]>"r', '"<.*>"r', '"x.*"r')
            return self.pick(*(f"({each})" for each in (*FORMS, *FORMS, *patterns)), "$$Forms")
        if features.odd_rules and self.chance(0.12):
            return self.pick("(*)", f"(* {self.tag()})", "(<<<)", "(_TARGET_)", "(_MARK_)", "(_ATTACHTO_)")
        return super().operand(in_context)

    def position(self):
        features = self.features
        if features.tokeniser and self.chance(0.5):
            return "0" + self.pick("", "", "C") + self.pick("", "", "/1", "/*", "/-1", "/-2"), False
        if features.odd_rules and self.chance(0.15):
            odd = ["1A", "-1A", "1A>", "0/-2", "0D", "0d", "0T", "0t", "@-1", "1X", "0x", "pp", "cC"]
            return self.pick(*odd, *["jT", "jC1"] * features.recent), False
        return super().position()

    def rule(self, target):
        features = self.features
        if features.recent and self.chance(0.15):
            inner = self.rule(self.pick(target, "_C1_", "(*)")).removeprefix('"<x>" ')
            return f"WITH {target} IF ({self.context()}) {{ {inner} }} ;"
        if not features.odd_rules or self.chance(0.3):
            return super().rule(target)
        odd = self.pick(*HEADS, *RECENT_HEADS * features.recent)
        written = self.pick("SELECT", "REMOVE", "REMOVE", "IFF") if self.chance(0.35) else odd
        to = f"({self.pick('1', '-1', '*1', '*-1')} {self.set(True)})"
        head, _, tail = written.format(a=self.tag(), b=self.tag(), set=self.set(), to=to).partition(" | ")
        kind, _, lists = head.partition(" ")
        flag = self.pick(*FLAGS) if self.chance(0.3) and not lists[:1].isupper() else ""
        form = '"<x>" ' if self.chance(0.1) else ""
        return f"{form}{kind} {flag} {lists} TARGET {target} IF {self.rule_contexts()} {tail} ;"

    def cohort(self):
        features, cohort = self.features, super().cohort()
        if features.tokeniser:
            split = [self.split_reading() for _ in range(self.pick(0, 0, 1, 2))]
            form = FORMS[0] if split else self.pick(*FORMS, '"<.>"')
            return Cohort(form, (*cohort.readings[: self.pick(1, 2)], *split))
        if features.odd_rules and self.chance(0.05):
            return Cohort(cohort.form, ())
        first, *others = cohort.readings
        if features.odd_rules and self.chance(0.1):
            tags = self.pick((*first.tags, "@p", "@q"), ('""', *first.tags[1:]))
            return Cohort(cohort.form, (Reading(tuple(dict.fromkeys(tags)), first.sub), *others))
        if features.odd_words and self.chance(0.2):
            return Cohort(cohort.form, (Reading((*first.tags, '"w"'), first.sub), *others))
        if features.odd_words and self.chance(0.2):
            return dataclasses.replace(cohort, static_tags=(self.tag(),))
        return cohort

    def split_reading(self):
        """As hfst-tokenise writes a token in parts, each with its wordform."""
        forms = self.pick(('"< y>"', '"<x>"'), ('"<y>"', '"<x>"'), ('"<y>"', '"< >"', '"<x>"'))
        return chain_readings((*self.reading(depth=2).tags, form) for form in forms)

    def passage(self):
        passage = super().passage()
        if not (self.features.odd_rules and self.chance(0.2)) or '"<.>"' in (c.form for c in passage.cohorts):
            return passage

        def attached(at, cohort):
            tag = f"#{at}->{self.random.randrange(at)}"
            return dataclasses.replace(
                cohort, readings=tuple(Reading((*each.tags, tag), each.sub) for each in cohort.readings)
            )

        return Passage(tuple(attached(*each) for each in enumerate(passage.cohorts, 1)))
