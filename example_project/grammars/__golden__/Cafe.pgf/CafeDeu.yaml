format: 2
categories:
  Dish:
    fields: '3'
    labels: OneAcc Plural TheNom s
    versions: '3'
  Item:
    fields: '1'
    labels: ''
    versions: '1'
  Order:
    fields: '1'
    labels: ''
    versions: '1'
  Quality:
    fields: '10'
    labels: Fem Masc Neut OneAcc Plural TheNom bare s
    versions: '1'
functions:
  Coffee:
    sentences:
      Please (One Coffee): einen Kaffee bitte

      Please (Two Coffee): zwei Kaffees bitte
    tables:
      Coffee:
        linref: Kaffee
    type: Dish
  Cold:
    sentences:
      Complain (With Cold Coffee) Salty: der kalte Kaffee ist zu salzig

      Complain Coffee Cold: der Kaffee ist zu kalt

      Please (One (With Cold Coffee)): einen kalten Kaffee bitte

      Please (One (With Cold Sandwich)): ein kaltes Brötchen bitte
    tables:
      Cold:
        linref: kalte
    type: Quality
  Complain:
    sentences:
      Complain (With Cold Sandwich) Salty: das kalte Brötchen ist zu salzig

      Complain Soup Cold: die Suppe ist zu kalt
    type: Dish -> Quality -> Order
  One:
    sentences:
      Please (One Coffee): einen Kaffee bitte
    tables:
      One Coffee:
        linref: einen Kaffee
    type: Dish -> Item
  Please:
    sentences:
      Please (One Coffee): einen Kaffee bitte
    type: Item -> Order
  Salty:
    sentences:
      Complain (With Salty Coffee) Cold: der salzige Kaffee ist zu kalt

      Complain (With Salty Soup) Cold: die salzige Suppe ist zu kalt

      Complain Coffee Salty: der Kaffee ist zu salzig

      Please (One (With Salty Coffee)): einen salzigen Kaffee bitte

      Please (One (With Salty Sandwich)): ein salziges Brötchen bitte

      Please (One (With Salty Soup)): eine salzige Suppe bitte

      Please (Two (With Salty Coffee)): zwei salzige Kaffees bitte

      Please (Two (With Salty Soup)): zwei salzige Suppen bitte
    type: Quality
  Sandwich:
    sentences:
      Please (One Sandwich): ein Brötchen bitte
    type: Dish
  Soup:
    sentences:
      Please (One Soup): eine Suppe bitte

      Please (Two Soup): zwei Suppen bitte
    type: Dish
  Two:
    sentences:
      Please (Two Coffee): zwei Kaffees bitte
    type: Dish -> Item
  With:
    sentences:
      Complain (With Cold (With Salty Coffee)) Cold: der kalte salzige Kaffee ist zu kalt

      Complain (With Cold (With Salty Sandwich)) Cold: das kalte salzige Brötchen ist zu kalt

      Complain (With Cold Soup) Salty: die kalte Suppe ist zu salzig

      Please (One (With Cold (With Salty Coffee))): einen kalten salzigen Kaffee bitte

      Please (One (With Cold (With Salty Sandwich))): ein kaltes salziges Brötchen bitte

      Please (One (With Cold Soup)): eine kalte Suppe bitte

      Please (Two (With Cold (With Salty Sandwich))): zwei kalte salzige Brötchen bitte

      Please (Two (With Cold Coffee)): zwei kalte Kaffees bitte

      Please (Two (With Cold Soup)): zwei kalte Suppen bitte
    tables:
      With Cold Coffee:
        linref: kalte Kaffee
    type: Quality -> Dish -> Dish
sources:
  Cafe:
    module Cafe: o3ptz5

    flags startcat: tcwoll

    cat Order: 4oymiq

    cat Item: 4oymiq

    cat Dish: 4oymiq

    cat Quality: 4oymiq

    fun Please: uw7m2p

    fun Complain: 5y6mf3

    fun One: vnsgen

    fun Two: vnsgen

    fun With: cfxxmx

    fun Coffee: izsgcv

    fun Soup: izsgcv

    fun Sandwich: izsgcv

    fun Cold: m7baql

    fun Salty: m7baql
  CafeDeu:
    module CafeDeu: lm76ym

    flags coding: gjbxtn

    param Gender: avr6nc

    param Form: 4fa3il

    lincat Order: dnw7pz

    lincat Item: dnw7pz

    lincat Quality: 3b34jm

    lincat Dish: qaf67c

    lin Please: elxtck

    lin Complain: 5tnizu

    lin One: 7arrfo

    lin Two: iegsxp

    lin With: mydrhm

    lin Coffee: doffcv

    lin Soup: mzovod

    lin Sandwich: z42mck

    lin Cold: cofnuv

    lin Salty: ztgpog

    oper Noun: rwe4mv

    oper noun: 3cvmsf

    oper agree: sbbp2j

    oper Adjective: eq75tr

    oper adjective: 6qipiw

    oper ending: p24shs
