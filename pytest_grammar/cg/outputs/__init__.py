"""The output tests: whether the grammar still gives the approved output.

In go a grammar, its golden files, its corpora and its rules' witnesses. Out comes a `Result` for
`outputs[witnesses]` and for each corpus, with the changes found and the updates that would approve them.

Read `cases.py` first, then `witnesses.py` and `corpora.py`. `changes.py` words a difference.
"""
