"""The `pytest-grammar fcfg` commands as library functions, which print nothing.

In: a grammar's path and the options. Out: a `FlowReport`, and its text or Graphviz form.
Read `flow.py` first.
"""
