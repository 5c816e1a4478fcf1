format: 2
categories:
  Dish:
    fields: '2'
    labels: Pl Sg
    versions: '1'
  Item:
    fields: '1'
    labels: ''
    versions: '1'
  Order:
    fields: '1'
    labels: ''
    versions: '1'
  Quality:
    fields: '1'
    labels: ''
    versions: '1'
functions:
  Coffee:
    sentences:
      Complain Coffee Cold: the coffee is too cold

      Please (Two Coffee): two coffees please
    tables:
      Coffee:
        linref: coffee
    type: Dish
  Cold:
    sentences:
      Complain Coffee Cold: the coffee is too cold
    tables:
      Cold:
        linref: cold
    type: Quality
  Complain:
    sentences:
      Complain Coffee Cold: the coffee is too cold
    type: Dish -> Quality -> Order
  One:
    sentences:
      Please (One Coffee): a coffee please
    tables:
      One Coffee:
        linref: a coffee
    type: Dish -> Item
  Please:
    sentences:
      Please (One Coffee): a coffee please
    type: Item -> Order
  Salty:
    sentences:
      Complain Coffee Salty: the coffee is too salty
    type: Quality
  Sandwich:
    sentences:
      Complain Sandwich Cold: the sandwich is too cold

      Please (Two Sandwich): two sandwiches please
    type: Dish
  Soup:
    sentences:
      Complain Soup Cold: the soup is too cold

      Please (Two Soup): two soups please
    type: Dish
  Two:
    sentences:
      Please (Two Coffee): two coffees please
    type: Dish -> Item
  With:
    sentences:
      Complain (With Cold Coffee) Salty: the cold coffee is too salty

      Please (Two (With Cold Coffee)): two cold coffees please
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
  CafeEng:
    module CafeEng: lm76ym

    param Number: 55otir

    lincat Order: dnw7pz

    lincat Item: dnw7pz

    lincat Quality: dnw7pz

    lincat Dish: 2bfka7

    lin Please: bohqzj

    lin Complain: dkf2im

    lin One: hldtup

    lin Two: vue3m5

    lin With: czzdj2

    lin Coffee: ou6wcx

    lin Soup: fw4y66

    lin Sandwich: t6papa

    lin Cold: h35rig

    lin Salty: seihvt

    oper noun: 77lart
