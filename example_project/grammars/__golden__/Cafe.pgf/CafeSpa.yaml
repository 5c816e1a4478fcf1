format: 2
categories:
  Dish:
    fields: '2'
    labels: Pl Sg s
    versions: '2'
  Item:
    fields: '1'
    labels: ''
    versions: '1'
  Order:
    fields: '1'
    labels: ''
    versions: '1'
  Quality:
    fields: '4'
    labels: Fem Masc Pl Sg
    versions: '1'
functions:
  Coffee:
    sentences:
      Please (One Coffee): un café por favor

      Please (Two Coffee): dos cafés por favor
    tables:
      Coffee:
        linref: café
    type: Dish
  Cold:
    sentences:
      Complain Coffee Cold: el café está demasiado frío

      Complain Soup Cold: la sopa está demasiado fría

      Please (Two (With Cold Coffee)): dos cafés fríos por favor

      Please (Two (With Cold Soup)): dos sopas frías por favor
    tables:
      Cold:
        linref: frío
    type: Quality
  Complain:
    sentences:
      Complain Coffee Cold: el café está demasiado frío
    type: Dish -> Quality -> Order
  One:
    sentences:
      Please (One Coffee): un café por favor
    tables:
      One Coffee:
        linref: un café
    type: Dish -> Item
  Please:
    sentences:
      Please (One Coffee): un café por favor
    type: Item -> Order
  Salty:
    sentences:
      Complain Coffee Salty: el café está demasiado salado

      Complain Soup Salty: la sopa está demasiado salada

      Please (Two (With Salty Coffee)): dos cafés salados por favor

      Please (Two (With Salty Soup)): dos sopas saladas por favor
    type: Quality
  Sandwich:
    sentences:
      Please (One Sandwich): un bocadillo por favor

      Please (Two Sandwich): dos bocadillos por favor
    type: Dish
  Soup:
    sentences:
      Please (One Soup): una sopa por favor

      Please (Two Soup): dos sopas por favor
    type: Dish
  Two:
    sentences:
      Please (Two Coffee): dos cafés por favor
    type: Dish -> Item
  With:
    sentences:
      Please (One (With Cold Coffee)): un café frío por favor

      Please (One (With Cold Soup)): una sopa fría por favor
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
  CafeSpa:
    module CafeSpa: lm76ym

    flags coding: gjbxtn

    param Number: 55otir

    param Gender: ln7k3i

    lincat Order: dnw7pz

    lincat Item: dnw7pz

    lincat Dish: qaf67c

    lincat Quality: yvkjrc

    lin Please: hiztpp

    lin Complain: uettow

    lin One: v3rmrg

    lin Two: 4x4bhj

    lin With: iusjxu

    lin Coffee: sfsx5w

    lin Soup: eu23r6

    lin Sandwich: kdfvru

    lin Cold: 2c3wc6

    lin Salty: ej3dfg

    oper Noun: sum2q5

    oper inflect: ievuss

    oper noun: ignnqd

    oper adjective: morpns

    oper agree: 5tp4hx
