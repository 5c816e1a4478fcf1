"""Chooses the inputs to store for a rule, so that a small mistake in it will change an output.

In go a rule and its witness. Out come labelled inputs: one that fires the rule, and others on which it and
its mutants differ.

Read `near_misses.py` first, then `mutants.py`.
"""
