# @package _global_
# 30 targets: the paper's main comparison.
regime:
  T: 30
  path: null
  seeds: [0, 1, 2]
  train: 100
  calibration: 0
  test: 50
  labels: trace
  exact: true
  recall: false
