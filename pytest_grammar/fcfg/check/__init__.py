"""The tests of a grammar: verdicts and parses, set against what was approved.

In: a `Request`. Out: cases, and results with the golden updates that approval would make.
Read `suite.py` first.
"""
