"""Feature propagation flow analysis. No verdict rests on it.

In: a grammar. Out: which values arrive at each category, from where, and which rules read them.
Read `propagation.py` first.
"""
