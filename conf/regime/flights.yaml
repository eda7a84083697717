# @package _global_
# The destinations of flights from New York on each day of 2013.
game:
  pairs: pkg://capdo_plugins.games.inspection/flights_pairs.csv.gz

regime:
  T: null
  path: pkg://capdo_plugins.games.inspection/flights.csv.gz
  seeds: [0]
  train: 265
  calibration: 0
  test: 100
  labels: trace
  exact: false
  recall: false
