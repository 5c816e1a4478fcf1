"""What is kept of an analyser between runs, in a form that is read only where it is needed.

Only `selection` depends on the lemmas, forms and tags that a grammar names, so naming another is a look-up.

    survey     all that one reading of an analyser found; read this first
    pool       its listed words, by form and lemma
    look_ups   the questions put to those and to its graphs, with the answers of earlier runs
    division   the listed words in the classes that a grammar's patterns make
    matches    what those patterns gave on each text
    selection  the entries that one grammar needs
    packed     lists that are unpacked a block at a time
"""
