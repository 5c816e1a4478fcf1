"""The same trees in every language of a grammar that has several, for the HTML report."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from pathlib import Path

from pytest_grammar.core.contract import traits_of
from pytest_grammar.core.errors import GrammarError
from pytest_grammar.core.results import Case
from pytest_grammar.core.run import Answer, Run
from pytest_grammar.render.html_changes import held_changes
from pytest_grammar.runner.grammar import GrammarRunner, Options

# A few seconds of linearising, and a few megabytes of page, for a resource grammar.
MAX_SENTENCES = 20_000


def translations(run: Run, options: Options) -> dict[Path, dict[str, dict[str, tuple[str, ...]]]]:
    """Sentences by grammar, tree and language. Changed trees come first, then each test's example."""
    found: dict[Path, dict[str, dict[str, tuple[str, ...]]]] = {}
    for path, answers in run.by_grammar().items():
        answered = [a for a in answers if traits_of(a.result.case).is_translated and not a.result.error]
        cases: dict[str, Case] = {a.language: a.result.case for a in answered if a.language}
        if not cases:
            continue
        # In a grammar of one language, a change already has the only sentence.
        changed = _changed_trees(answers) if len(cases) > 1 else []
        examples = [tree for answer in answered if (tree := answer.result.example)]
        trees = found[path] = {}
        grammar = GrammarRunner(path, replace(options, approving=False))
        # With `--tx`, only the workers may be able to open the grammar; the page then does without.
        with contextlib.suppress(GrammarError), contextlib.closing(grammar):
            for tree in list(dict.fromkeys([*changed, *examples]))[: MAX_SENTENCES // len(cases)]:
                trees[tree] = {language: grammar.output(case, tree) or () for language, case in cases.items()}
    return found


def _changed_trees(answers: list[Answer]) -> list[str]:
    held = held_changes(answers).values()
    return [each.change.subject for each in held if traits_of(each.answers[0].result.case).subject == "tree"]
