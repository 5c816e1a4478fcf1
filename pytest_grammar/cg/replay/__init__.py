"""Runs inputs through a whole grammar, on vislcg3 or on the built-in engine.

In: a Grammar and passages. Out: for each a Record, which is the same whichever engine ran, or the reason why
none could. Read engines.py first. disambiguation.py streams a corpus that is too long for a record.
"""
