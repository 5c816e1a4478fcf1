"""Linearising: a tree and a language go in, its sentences and table rows come out, with the forms they show.

Read `derive.py` first. `runtime.py` decides whether the `pgf` runtime or `tokens.py` answers.
"""
