"""Warnings about what is probably a mistake.

In: a grammar and its flow analysis. Out: `Finding`s, in the order of their lines. Read `from_flow.py` first.
"""
