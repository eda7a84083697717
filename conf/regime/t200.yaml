# @package _global_
# 200 targets and k = b = 6: too many actions to list.
defaults:
  - override /warmstart: capdo_shortlist

game:
  k: 6
  b: 6

regime:
  T: 200
  path: null
  seeds: [0, 1, 2]
  train: 100
  calibration: 0
  test: 50
  labels: trace
  exact: false
  recall: false
