"""A GF grammar's tests. Read `cases.py` first: it lists them, and says what runs each."""
