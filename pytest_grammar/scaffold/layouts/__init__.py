"""Reads a repository's own files for what its grammars' settings should be. Start at `recognise.py`."""
