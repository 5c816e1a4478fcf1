"""The commands as library functions: paths and options go in, plain data comes out, and nothing is printed.

Start at `show_trees` in `trees.py`, `inspect_grammar` in `inspect.py` or `differences` in `compare.py`.
`sheets.py` serves `review --import`, `handle.py` the `grammar` fixture, and `staleness.py` the warning
`stale-pgf`.
"""
