"""The test of each rule: can it fire?

In: a parsed grammar, its settings and perhaps a lexicon. Out: a `Decision` for each rule, and from it a test
result with its message. Read `decider.py` first: it joins the solver, the engines and `cache.py`. `cases.py`
makes the results and keeps `dead.yaml`, and `messages.py` words them.
"""
