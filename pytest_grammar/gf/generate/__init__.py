"""Choosing trees: a language and its stored trees go in, the sentences and rows that it lacks come out.

Read `planner.py` first. It draws on `analysis.py`, which holds the samples, their reach and their contexts.
"""
