# @package _global_
# 40 targets, with no exact values.
regime:
  T: 40
  path: null
  seeds: [0, 1, 2]
  train: 100
  calibration: 0
  test: 50
  labels: trace
  exact: false
  recall: false
