"""Inflection tables, computed by `gf` from the sources: the `paradigms` setting, and words for an edit."""
