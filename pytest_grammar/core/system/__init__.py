"""Everything that touches the machine: users' files, the cache, outside programs and Python's collector.

Paths go in; text, cached values and programs' answers come out. Read `text.py` first, then `reads.py`, which
records what was read so that `cache.py` knows when a value is stale.
"""
