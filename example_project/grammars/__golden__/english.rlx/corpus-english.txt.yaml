format: 2
sentences:
  She can walk home after work .: |
    "<She>"
      "she" prn
    "<can>"
      "can" n sg
      "can" vaux
    "<walk>"
    - "walk" n sg
    - "walk" v imp
      "walk" v inf
    - "walk" v pres
    "<home>"
      "home" adv
      "home" n sg
    "<after>"
      "after" pr
    "<work>"
      "work" n sg
    - "work" v imp
    - "work" v inf
    - "work" v pres
    "<.>"
      "." sent
  The dog walked to the park .: |
    "<The>"
      "the" det
    "<dog>"
      "dog" n sg
    "<walked>"
      "walk" v past
    "<to>"
      "to" pr
    "<the>"
      "the" det
    "<park>"
      "park" n sg
    - "park" v imp
    - "park" v inf
    - "park" v pres
    "<.>"
      "." sent
  They must never park there .: |
    "<They>"
      "they" prn
    "<must>"
      "must" vaux
    "<never>"
      "never" adv
    "<park>"
    - "park" n sg
    - "park" v imp
      "park" v inf
    - "park" v pres
    "<there>"
      "there" adv
    "<.>"
      "." sent
  Walk to the old train !: |
    "<Walk>"
    - "walk" n sg
      "walk" v imp
    - "walk" v inf
    - "walk" v pres
    "<to>"
      "to" pr
    "<the>"
      "the" det
    "<old>"
      "old" adj
    "<train>"
      "train" n sg
    "<!>"
      "!" sent
  We saw her after work .: |
    "<We>"
      "we" prn
    "<saw>"
      "saw" n sg
      "see" v past
    "<her>"
    - "her" det
      "her" prn
    "<after>"
      "after" pr
    "<work>"
      "work" n sg
    - "work" v imp
    - "work" v inf
    - "work" v pres
    "<.>"
      "." sent
  We saw her duck .: |
    "<We>"
      "we" prn
    "<saw>"
      "saw" n sg
      "see" v past
    "<her>"
      "her" det
      "her" prn
    "<duck>"
      "duck" n sg
    - "duck" v imp
    - "duck" v inf
    - "duck" v pres
    "<.>"
      "." sent
