Cafe.pgf:
  # German adjectives end alike in several of these forms, and rightly so.
  ignore: [equal-fields]
