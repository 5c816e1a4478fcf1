"""The built-in engine: runs a grammar as vislcg3 does, and declines by name what it does not model.

In: a Grammar and cohorts. Out: the finished windows and the rules that fired, or Unsupported. Read state.py
first, then runner.py (sections and passes), actions.py (one rule on one cohort), contexts.py and matching.py.
"""
