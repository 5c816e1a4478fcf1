"""The pytest side of the plugin, imported only when a run has grammars in it.

pytest's configuration goes in; test items, the summary, golden files and reports come out. Read `setup.py`
first, then `nodes.py` for one test and `controller.py` for the end of a run.
"""
