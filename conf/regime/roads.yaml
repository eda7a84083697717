# @package _global_
# Days on a T x T grid of streets, or on game.network.
defaults:
  - override /game: network
  - override /warmstart: flow

certifier:
  tau: 0.01

regime:
  T: 10
  path: null
  seeds: [0, 1, 2]
  train: 100
  calibration: 0
  test: 30
  labels: trace
  exact: false
  recall: false
