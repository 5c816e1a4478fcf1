"""Sheets that come back from a speaker: reading them, storing their verdicts, and testing by those."""
