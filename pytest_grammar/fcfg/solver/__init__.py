"""Decides whether a production can be part of a sentence.

In: a grammar and one of its productions. Out: `Live` with a derivation, `Dead` with a reason, or `Unknown`.
Read `decide.py` first.
"""
