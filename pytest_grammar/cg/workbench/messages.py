"""Phrases that the workbench's answers share."""

from __future__ import annotations

from typing import Any

from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.cg.grammar.quoting import quote_rule
from pytest_grammar.cg.outputs.results import counted
from pytest_grammar.cg.streams.cg_format import Passage, format_passage
from pytest_grammar.cg.workbench.session import GrammarSession


def rule_json(rule: Rule) -> dict[str, Any]:
    return {"id": rule.id, "file": rule.file.name, "line": rule.line}


def input_json(session: GrammarSession, passage: Passage | None) -> dict[str, Any]:
    if passage is None:
        return {"input": None, "trace": None, "engine": None}
    return {
        "input": format_passage(passage),
        "trace": session.trace(passage),
        "engine": session.replayer.name,
    }


def stream_lines(passage: Passage) -> list[str]:
    """With their tabs and no margin, so that they can be pasted into an engine."""
    return format_passage(passage).rstrip("\n").split("\n")


def quote_beside(grammar: Grammar, rule: Rule, main: Rule) -> list[str]:
    return [f"  in {rule.file.name}:"] * (rule.file != main.file) + quote_rule(grammar, rule)


def scope(session: GrammarSession, bound: int | None) -> str:
    lexicon = session.verdicts.vocabulary.lexicon
    limits = [f"of up to {counted(bound, 'word')}" if bound else "of any length"]
    limits += (
        [f"made of the words of {lexicon.path.name}"] if lexicon and lexicon.complete != "nothing" else []
    )
    limits += ["without sub-readings"] * (not session.setup.sub_readings)
    return ", ".join(limits)


def replayed_by(session: GrammarSession) -> str:
    return "replayed by vislcg3" if session.replayer.name == "vislcg3" else "replayed by the built-in engine"
