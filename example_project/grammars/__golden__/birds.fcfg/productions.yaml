format: 2
productions:
  -
    S -> NP[NUM=?n, CASE=nom] VP[NUM=?n]:
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      parses:
        - (S (NP[CASE=nom, NUM=sg] (Pron[CASE=nom, NUM=sg] she)) (VP[NUM=sg] (V[NUM=sg, VAL=intr] swims)))
      sentence: she swims
  -
    NP[NUM=?n] -> Det[NUM=?n] N[NUM=?n]:
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(NUM=?n) -> Det(NUM=?n) N(NUM=?n)
        - Det(NUM=sg) -> 'this'
        - N(NUM=sg) -> 'goose'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      parses:
        - (S (NP[NUM=sg] (Det[NUM=sg] this) (N[NUM=sg] goose)) (VP[NUM=sg] (V[NUM=sg, VAL=intr] swims)))
      sentence: this goose swims
  -
    NP[NUM=?n, CASE=?c] -> Pron[NUM=?n, CASE=?c]:
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      sentence: she swims
  -
    VP[NUM=?n] -> V[NUM=?n, VAL=intr]:
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      sentence: she swims
  -
    VP[NUM=?n] -> V[NUM=?n, VAL=trans] NP[CASE=acc]:
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=trans) NP(CASE=acc)
        - V(NUM=sg, VAL=trans) -> 'follows'
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=acc, NUM=sg) -> 'her'
      parses:
        - (S (NP[CASE=nom, NUM=sg] (Pron[CASE=nom, NUM=sg] she)) (VP[NUM=sg] (V[NUM=sg, VAL=trans] follows) (NP[CASE=acc, NUM=sg] (Pron[CASE=acc, NUM=sg] her))))
      sentence: she follows her
  -
    Det[NUM=sg] -> 'this':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(NUM=?n) -> Det(NUM=?n) N(NUM=?n)
        - Det(NUM=sg) -> 'this'
        - N(NUM=sg) -> 'goose'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      sentence: this goose swims
  -
    Det[NUM=pl] -> 'these':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(NUM=?n) -> Det(NUM=?n) N(NUM=?n)
        - Det(NUM=pl) -> 'these'
        - N(NUM=pl) -> 'geese'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=pl, VAL=intr) -> 'swim'
      parses:
        - (S (NP[NUM=pl] (Det[NUM=pl] these) (N[NUM=pl] geese)) (VP[NUM=pl] (V[NUM=pl, VAL=intr] swim)))
      sentence: these geese swim
  -
    N[NUM=sg] -> 'goose':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(NUM=?n) -> Det(NUM=?n) N(NUM=?n)
        - Det(NUM=sg) -> 'this'
        - N(NUM=sg) -> 'goose'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      sentence: this goose swims
  -
    N[NUM=pl] -> 'geese':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(NUM=?n) -> Det(NUM=?n) N(NUM=?n)
        - Det(NUM=pl) -> 'these'
        - N(NUM=pl) -> 'geese'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=pl, VAL=intr) -> 'swim'
      sentence: these geese swim
  -
    Pron[NUM=sg, CASE=nom] -> 'she':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      sentence: she swims
  -
    Pron[NUM=sg, CASE=acc] -> 'her':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=trans) NP(CASE=acc)
        - V(NUM=sg, VAL=trans) -> 'follows'
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=acc, NUM=sg) -> 'her'
      sentence: she follows her
  -
    Pron[NUM=pl, CASE=nom] -> 'they':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=pl) -> 'they'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=pl, VAL=intr) -> 'swim'
      parses:
        - (S (NP[CASE=nom, NUM=pl] (Pron[CASE=nom, NUM=pl] they)) (VP[NUM=pl] (V[NUM=pl, VAL=intr] swim)))
      sentence: they swim
  -
    Pron[NUM=pl, CASE=acc] -> 'them':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=trans) NP(CASE=acc)
        - V(NUM=sg, VAL=trans) -> 'follows'
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=acc, NUM=pl) -> 'them'
      parses:
        - (S (NP[CASE=nom, NUM=sg] (Pron[CASE=nom, NUM=sg] she)) (VP[NUM=sg] (V[NUM=sg, VAL=trans] follows) (NP[CASE=acc, NUM=pl] (Pron[CASE=acc, NUM=pl] them))))
      sentence: she follows them
  -
    V[NUM=sg, VAL=intr] -> 'swims':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=sg, VAL=intr) -> 'swims'
      sentence: she swims
  -
    V[NUM=pl, VAL=intr] -> 'swim':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=pl) -> 'they'
        - VP(NUM=?n) -> V(NUM=?n, VAL=intr)
        - V(NUM=pl, VAL=intr) -> 'swim'
      sentence: they swim
  -
    V[NUM=sg, VAL=trans] -> 'follows':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=sg) -> 'she'
        - VP(NUM=?n) -> V(NUM=?n, VAL=trans) NP(CASE=acc)
        - V(NUM=sg, VAL=trans) -> 'follows'
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=acc, NUM=sg) -> 'her'
      sentence: she follows her
  -
    V[NUM=pl, VAL=trans] -> 'follow':
      derivation:
        - S -> NP(CASE=nom, NUM=?n) VP(NUM=?n)
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=nom, NUM=pl) -> 'they'
        - VP(NUM=?n) -> V(NUM=?n, VAL=trans) NP(CASE=acc)
        - V(NUM=pl, VAL=trans) -> 'follow'
        - NP(CASE=?c, NUM=?n) -> Pron(CASE=?c, NUM=?n)
        - Pron(CASE=acc, NUM=sg) -> 'her'
      parses:
        - (S (NP[CASE=nom, NUM=pl] (Pron[CASE=nom, NUM=pl] they)) (VP[NUM=pl] (V[NUM=pl, VAL=trans] follow) (NP[CASE=acc, NUM=sg] (Pron[CASE=acc, NUM=sg] her))))
      sentence: they follow her
start: '% start S'
