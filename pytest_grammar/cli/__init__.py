"""The `pytest-grammar` command: parses arguments and prints, nothing more.

Arguments go in; text and an exit code come out. Read `main.py` first. Each command is a module of its name,
whose `register` adds its parser and a handler that calls a library function.
"""
