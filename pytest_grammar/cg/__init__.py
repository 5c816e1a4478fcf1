"""Constraint Grammar, as VISL CG-3 runs it.

In go a grammar file, its settings and perhaps a lexicon; out come a verdict for each rule, findings, and
changes of output. Read suite.py first. docs/internals/cg.md has the map of the folders, and a glossary.
"""
