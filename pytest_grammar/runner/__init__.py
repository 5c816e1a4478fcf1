"""Runs grammars of any formalism. Knows nothing of pytest, and prints nothing.

Paths and `Options` go in, and `Result`s or a whole `Run` come out. Read `grammar.py` first. `review.py` and
`difference.py` are the commands `review` and `diff` as library functions; `sheet_import.py` is
`review --import`, and `watch/` is `watch`.
"""
