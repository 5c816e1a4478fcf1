"""The `pytest-grammar fcfg` commands as library functions, which print nothing.

In: a grammar's path and the options. Out: a `FlowReport` with its text or Graphviz form, or sentences.
Read `flow.py` or `generate.py` first. `sheets.py` serves `review --import`, and `handle.py` the `grammar`
fixture.
"""
