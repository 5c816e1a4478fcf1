"""The commands `cg explain`, `trigger`, `compare` and `order`, as library functions.

In go grammars and a writer's query; out come plain results, in which every input was replayed and every
"never" proved. Read session.py first, then one command's command.py. The commands follow section 4.2.3 of
Listenmaa's thesis (2019).
"""
