"""Reads grammar and sentence files, and writes their parts as text.

In: the files. Out: `Grammar` and `Sentence` records, and facts that need no search. Read `model.py` first.
"""
