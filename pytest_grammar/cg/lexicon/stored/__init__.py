"""What is kept of an analyser between runs, in a form that is read only where it is needed.

None of it depends on the lemmas, forms or tags that a grammar names, so naming another is a look-up.

    survey    all that one reading of an analyser found; read this first
    pool      its words, by class, form and lemma
    look_ups  the questions put to its graphs, with the answers of earlier runs
    packed    a list that is unpacked a block at a time
"""
