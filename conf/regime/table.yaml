# @package _global_
# The contexts of the file at regime.path. By default the first 70% train, and the rest test.
regime:
  T: null
  path: ???
  seeds: [0]
  train: null
  calibration: 0
  test: null
  labels: trace
  exact: false
  recall: false
