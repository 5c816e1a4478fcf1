"""Sets up a grammar repository for testing: what `pytest-grammar init` finds, and what it writes.

A folder goes in; settings, a workflow and .gitattributes come out. Read `initialise.py` first. Unlike the
other shared packages, this one knows how each formalism's repositories are laid out: see `layouts/`.
"""
