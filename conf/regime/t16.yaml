# @package _global_
# 16 targets, with equilibrium probabilities as labels.
regime:
  T: 16
  path: null
  seeds: [0, 1, 2, 3, 4]
  train: 200
  calibration: 50
  test: 100
  labels: equilibrium
  exact: true
  recall: false
