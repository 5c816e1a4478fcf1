format: 2
examples:
  a fast train: holds
  after work: holds
  the very long walk: holds
  the walk: holds
  they must never walk: holds
  walk home: holds
  we saw her after work: holds
