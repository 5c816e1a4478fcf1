"""Findings: likely mistakes that are short of a verdict. docs/cg-findings.md has an example of each.

In go a grammar, its source text, its lexicon and its rules' verdicts. Out come `Finding`s, each with a name
from `settings.FINDINGS`, a place and a message.

Read `collect.py` first: it calls every check, and drops the findings that a comment silences.
"""
