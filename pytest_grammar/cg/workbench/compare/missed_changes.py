"""The changes that `diff` cannot see in its stored inputs."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from pathlib import Path

from pytest_grammar.cg.grammar.model import Rule
from pytest_grammar.cg.solver.encoding.budget import StepBudget
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.workbench.compare.alignment import changed_declarations
from pytest_grammar.cg.workbench.compare.candidates import disputes_of
from pytest_grammar.cg.workbench.compare.command import difference_lines
from pytest_grammar.cg.workbench.compare.counterexamples import Differences
from pytest_grammar.cg.workbench.compare.equivalence import Equivalence
from pytest_grammar.cg.workbench.input_search import words_needed
from pytest_grammar.cg.workbench.session import GrammarSession, Setup, open_benches
from pytest_grammar.core.results import Change

# Millions of steps for all the edits together, and the share of what is left that one of many may take.
EFFORT = 8
SHARE_OF_ONE = 1 / 3


def missed_changes(old: Path, new: Path, setup: Setup, shown: Collection[str | None]) -> list[Change]:
    """An input for each edit that is seen to change the output. Finding none proves nothing.

    `shown` has the ids of the rules that are already blamed for a change.
    """
    with open_benches([old, new], setup) as (was, now):
        found = dict(_inputs(was, now, shown))
        return [_change(was, now, passage, cause) for passage, cause in found.items()]


def _inputs(
    old: GrammarSession, new: GrammarSession, shown: Collection[str | None]
) -> Iterator[tuple[Passage, Rule | None]]:
    step_budget = StepBudget.of(EFFORT, new.budgets)
    proof = Equivalence(old, new, step_budget.share(0.2))
    if proof.at_any_length():
        return
    disputes = [
        each for each in disputes_of(proof.open_edits) if all(r.id not in shown for r in each.changed)
    ]
    for at, dispute in enumerate(disputes):
        if step_budget.left <= 0:
            break
        search = Differences(old, new, dispute.changed)
        share = step_budget.share(max(SHARE_OF_ONE, 1 / (len(disputes) - at)))
        lengths = range(1, words_needed(dispute.changed) + 3)
        passage = next(filter(None, (search.of_length([dispute], words, share) for words in lengths)), None)
        if passage := passage or search.in_company(dispute, share):
            passage = search.shrunk(passage)
            yield passage, search.culprit(passage)
    search = Differences(old, new)
    declared = changed_declarations(old.grammar, new.grammar) and not shown
    if declared and (passage := search.by_declarations(StepBudget.of(1, new.budgets))):
        yield search.shrunk(passage), None


def _change(old: GrammarSession, new: GrammarSession, passage: Passage, cause: Rule | None) -> Change:
    was, now = old.play(passage), new.play(passage)
    assert was and now
    return Change(
        format_passage(passage),
        was.record.output_lines() or ("(no cohort)",),
        now.record.output_lines(),
        cause.id if cause else None,
        cause.place if cause and cause in new.grammar_index.positions else None,
        "\n".join(difference_lines(old, new, passage)),
    )
