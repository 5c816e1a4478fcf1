"""Phrases that the workbench's answers share."""

from __future__ import annotations

from typing import Any

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.quoting import quote_rule
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.workbench.session import GrammarSession
from pytest_grammar.core.phrases import count


def rule_json(rule: Rule) -> dict[str, Any]:
    """A rule as the commands' JSON names it."""
    return {"id": rule.id, "file": rule.file.name, "line": rule.line}


def input_json(session: GrammarSession, passage: Passage | None) -> dict[str, Any]:
    """The JSON keys of an input: its text, its trace and the engine that replayed it."""
    if passage is None:
        return {"input": None, "trace": None, "engine": None}
    return {
        "input": format_passage(passage),
        "trace": session.trace(passage),
        "engine": session.replayer.name,
    }


def stream_lines(passage: Passage) -> list[str]:
    """The input as lines of a CG stream, with no margin, so that they can be pasted into an engine."""
    return format_passage(passage).rstrip("\n").split("\n")


def quote_beside(grammar: Grammar, rule: Rule, main: Rule) -> list[str]:
    """The rule's source lines, under its file's name if that is not the file of `main`."""
    lines = quote_rule(grammar, rule)
    return lines if rule.file == main.file else [f"  in {rule.file.name}:", *lines]


def scope(session: GrammarSession, bound: int | None) -> str:
    """The sentences that a proof covers, as words to follow `sentences`."""
    lexicon = session.verdicts.vocabulary.lexicon
    limits = [f"of up to {count(bound, 'word')}" if bound else "of any length"]
    if lexicon and lexicon.complete != "nothing":
        limits.append(f"made of the words of {lexicon.path.name}")
    if not session.setup.sub_readings:
        limits.append("without sub-readings")
    return ", ".join(limits)


def replayed_by(session: GrammarSession) -> str:
    """The phrase that names the engine which confirmed an input."""
    return "replayed by vislcg3" if session.replayer.name == "vislcg3" else "replayed by the built-in engine"
