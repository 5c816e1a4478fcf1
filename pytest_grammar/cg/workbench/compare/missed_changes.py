"""The changes that `diff` cannot see in its stored inputs."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.declarations import changed_declarations
from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.workbench.compare.candidates import rule_changes
from pytest_grammar.cg.workbench.compare.command import difference_lines
from pytest_grammar.cg.workbench.compare.counterexamples import SEARCH_MARGIN, DifferenceSearch
from pytest_grammar.cg.workbench.compare.equivalence import Equivalence
from pytest_grammar.cg.workbench.input_search import words_needed
from pytest_grammar.cg.workbench.session import GrammarSession, Setup, open_sessions
from pytest_grammar.core.results import Change

# Millions of steps for all the edits together, and the share of what is left that one of many may take.
EFFORT = 8
SHARE_OF_ONE = 1 / 3
# The share for proving edits harmless, which spares the search.
PROOF_SHARE = 0.2


def missed_changes(old: Path, new: Path, setup: Setup, shown: Collection[str | None]) -> list[Change]:
    """An input for each edit that is seen to change the output. Finding none proves nothing.

    `shown` has the ids of the rules that are already blamed for a change.
    """
    with open_sessions([old, new], setup) as (was, now):
        found = dict(_inputs(was, now, shown))
        return [_change(was, now, passage, cause) for passage, cause in found.items()]


def _inputs(
    old: GrammarSession, new: GrammarSession, shown: Collection[str | None]
) -> Iterator[tuple[Passage, Rule | None]]:
    step_budget = StepBudget.of(EFFORT, new.budgets)
    proof = Equivalence(old, new, step_budget.share(PROOF_SHARE))
    if proof.at_any_length():
        return
    changes = [
        each for each in rule_changes(proof.open_edits) if all(r.id not in shown for r in each.changed)
    ]
    for at, change in enumerate(changes):
        if step_budget.left <= 0:
            break
        search = DifferenceSearch(old, new, change.changed)
        share = step_budget.share(max(SHARE_OF_ONE, 1 / (len(changes) - at)))
        lengths = range(1, words_needed(change.changed) + SEARCH_MARGIN + 1)
        passage = next(filter(None, (search.of_length([change], words, share) for words in lengths)), None)
        if passage := passage or search.with_other_rules(change, share):
            passage = search.shrunk(passage)
            yield passage, search.culprit(passage)
    search = DifferenceSearch(old, new)
    declared = changed_declarations(old.grammar, new.grammar) and not shown
    if declared and (passage := search.by_declarations()):
        yield search.shrunk(passage), None


def _change(old: GrammarSession, new: GrammarSession, passage: Passage, cause: Rule | None) -> Change:
    was, now = old.replay(passage), new.replay(passage)
    assert was and now
    return Change(
        format_passage(passage),
        was.record.output_lines() or ("(no cohort)",),
        now.record.output_lines(),
        cause.id if cause else None,
        cause.place if cause and cause in new.grammar_index.positions else None,
        "\n".join(difference_lines(old, new, passage)),
    )
