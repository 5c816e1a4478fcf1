"""Runs NLTK's own unifier and parser, within budgets.

In: derivations and sentences. Out: whether NLTK accepts a derivation, the parses of a sentence, and every
category of a small grammar. Read `replay.py` first.
"""
