"""Turns results into text, JSON, HTML and GitHub output. Runs nothing.

A `Run` or a `Change` goes in, and text comes out. Read `summary.py` first, then `changes.py`. Whatever is
printed of a user's text goes through `safe.py`.
"""
