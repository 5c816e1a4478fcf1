"""A fast unifier, for the search, the prefilter and the flow analysis.

In: categories. Out: graphs, their unification, and an index of those that may unify. Read `graphs.py` first.
"""
