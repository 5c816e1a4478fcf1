format: 2
grammar: |
  DELIMITERS = "<.>" "<!>" "<?>" ;

  LIST Det = det ;

  LIST Noun = n ;

  LIST Verb = v ;

  LIST Adj = adj ;

  LIST Adv = adv ;

  LIST Prep = pr ;

  LIST Pron = prn ;

  LIST Modal = "can" "may" "must" "will" ;

  LIST BOS = >>> ;

  SET Modifier = Adj OR Adv ;

  SECTION

  REMOVE:no_verb_after_det Verb IF (-1 Det) ;
  # "<w1>" | "w1" det
  # "<w2>" | -"w2a" v | "w2b"

  SELECT:imperative Verb + (imp) IF (-1 BOS) (NOT 1 Verb) ;
  # "<w1>" | "w1a" v imp | -"w1b"

  SELECT:verb_after_modal Verb + (inf) IF (*-1 Modal BARRIER Noun OR Verb) ;
  # "<w1>" | "can"
  # "<w2>" | "w2a" v inf | -"w2b"

  SELECT:adjective_before_noun Adj IF (0 Adv) (1C Noun) ;
  # "<w1>" | "w1a" adj adv | -"w1b"
  # "<w2>" | "w2" n

  SELECT:head_noun Noun IF (*-1C Det BARRIER (*) - Modifier) (NOT 1 Noun) ;
  # "<w1>" | "w1" det
  # "<w2>" | "w2a" n | -"w2b"

  REMOVE:no_det_without_noun Det IF (0 Pron) (NOT 1 Noun OR Modifier) ;
  # "<w1>" | -"w1a" det prn | "w1b"

  REMOVE:no_verb_after_prep Verb IF (-1C Prep) (0 Noun) ;
  # "<w1>" | "w1" pr
  # "<w2>" | -"w2a" v n | "w2b"

  END
