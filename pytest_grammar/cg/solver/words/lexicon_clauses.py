"""Tells a proof that no word of the lexicon is as a model would have it."""

from __future__ import annotations

import functools
from collections.abc import Iterable

from pytest_grammar.cg.solver.encoding.matchers import Carrier
from pytest_grammar.cg.solver.words.constraints import (
    CohortConstraints,
    Constraint,
    Item,
    by_slot,
    excluding,
    smallest,
)
from pytest_grammar.cg.solver.words.lexicon_messages import describe
from pytest_grammar.cg.solver.words.lexicon_scope import LexicalScope
from pytest_grammar.cg.solver.words.word_table import Group, WordTable
from pytest_grammar.cg.streams.cg_format import Reading


class LexiconClauses:
    def __init__(self, scope: LexicalScope) -> None:
        self._scope = scope
        self._lexicon = scope.lexicon
        self.matchers = scope.matchers

    def refute(self, wish: CohortConstraints) -> tuple[str, list[int]] | None:
        lexicon, word = self._lexicon, wish.word
        readings = {slot: self._scope.lexical(demands) for slot, demands in wish.readings.items()}
        for slot, demands in readings.items():
            for demand in demands:
                if demand.value and demand.matcher and self._scope.rules_out(demand.matcher):
                    return describe([[demand]], lexicon), [-demand.literal(word, slot)]
            for level in (
                {d.level for d in demands if 0 <= d.level < 10} if lexicon.complete != "tags" else ()
            ):
                own = [d for d in demands if d.level == level and d.matcher]

                def is_unheard_of(kept: list[Constraint]) -> bool:
                    return not self._any_combination.fitting(d._replace(level=0) for d in kept)

                if is_unheard_of(own):
                    guilty = smallest(own, is_unheard_of)
                    return describe([guilty], lexicon), [-each.literal(word, slot) for each in guilty]
        if lexicon.complete != "entries" and not (lexicon.listed_forms and wish.cohort):
            return None
        items = [(slot, demand) for slot, demands in readings.items() for demand in (*wish.cohort, *demands)]
        if self._may_be_a_word(items):
            return None
        guilty_items = smallest(
            sorted(items, key=lambda item: not item[1].value), lambda kept: not self._may_be_a_word(kept)
        )
        return describe(list(by_slot(guilty_items).values()), lexicon), excluding(word, guilty_items)

    def _may_be_a_word(self, items: Iterable[Item]) -> bool:
        table = self._any_word
        groups = table.ends
        readings = by_slot(items).values()
        for demands in readings:
            groups &= table.groups_with(table.fitting(demands))
        return bool(groups) or not any(
            map(_rules_out_unknown_word, (each for demands in readings for each in demands))
        )

    @functools.cached_property
    def _any_combination(self) -> WordTable:
        readings = [Reading(tags) for tags in ((), *self._lexicon.combinations)]
        return WordTable([Group(None, readings, any_lemma=True)], self.matchers, self._lexicon, lenient=True)

    @functools.cached_property
    def _any_word(self) -> WordTable:
        lexicon = self._lexicon
        if lexicon.complete != "entries":
            listed = [
                Group(each.form, each.readings + each.as_part)
                for each in lexicon.entries
                if each.form.casefold() in lexicon.listed_forms
            ]
            return WordTable(
                [*listed, Group(None, [Reading(())], any_tags=True)], self.matchers, lexicon, lenient=True
            )
        groups = [
            Group(None if each.is_open else each.form, each.readings + each.as_part, each.is_open)
            for each in lexicon.entries
        ]
        # Which part of a compound is on top depends on the grammar, and one word can be cut in several ways.
        compounds = [*lexicon.compound_heads, *lexicon.compound_parts]
        groups.append(Group(None, compounds, any_subs=True))
        return WordTable(groups, self.matchers, lexicon, lenient=True, listed_lemmas=lexicon.listed_lemmas)


def _rules_out_unknown_word(demand: Constraint) -> bool:
    """An unknown word has one reading: its form after a star, and no tags."""
    matcher = demand.matcher
    if not demand.value or matcher is None:
        return demand.value
    if matcher.carrier is Carrier.LEMMA:
        return matcher.is_finite and not any(text.startswith('"*') for text in matcher.all_folded)
    return matcher.carrier is Carrier.TAG
