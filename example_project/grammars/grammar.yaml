english.rlx:
  lexicon: english.dix    # the words that the rules are tested on
  examples: comments      # each sentence above a rule must fire it
  corpora: [english.txt]  # a text whose output is approved

Cafe.pgf:
  # German adjectives end alike in several of these forms, and rightly so.
  ignore: [equal-fields]
