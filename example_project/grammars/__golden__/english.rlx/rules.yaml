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
  # "<the>" | "the" det
  # "<walk>" | "walk" n sg | -"walk" v imp | -"walk" v inf | -"walk" v pres

  SELECT:imperative Verb + (imp) IF (-1 BOS) (NOT 1 Verb) ;
  # "<walk>" | -"walk" n sg | "walk" v imp | -"walk" v inf | -"walk" v pres
  # "<home>" | "home" adv | "home" n sg

  SELECT:verb_after_modal Verb + (inf) IF (*-1 Modal BARRIER Noun OR Verb) ;
  # "<they>" | "they" prn
  # "<must>" | "must" vaux
  # "<never>" | "never" adv
  # "<walk>" | -"walk" n sg | -"walk" v imp | "walk" v inf | -"walk" v pres

  SELECT:adjective_before_noun Adj IF (0 Adv) (1C Noun) ;
  # "<a>" | "a" det
  # "<fast>" | "fast" adj | -"fast" adv
  # "<train>" | "train" n sg

  SELECT:head_noun Noun IF (*-1C Det BARRIER (*) - Modifier) (NOT 1 Noun) ;
  # "<the>" | "the" det
  # "<very>" | "very" adv
  # "<long>" | "long" adj | -"long" adv
  # "<walk>" | "walk" n sg | -"walk" v imp | -"walk" v inf | -"walk" v pres

  REMOVE:no_det_without_noun Det IF (0 Pron) (NOT 1 Noun OR Modifier) ;
  # "<we>" | "we" prn
  # "<saw>" | "saw" n sg | "see" v past
  # "<her>" | -"her" det | "her" prn
  # "<after>" | "after" pr
  # "<work>" | "work" n sg | -"work" v imp | -"work" v inf | -"work" v pres

  REMOVE:no_verb_after_prep Verb IF (-1C Prep) (0 Noun) ;
  # "<after>" | "after" pr
  # "<work>" | "work" n sg | -"work" v imp | -"work" v inf | -"work" v pres

  END
