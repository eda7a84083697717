_target_: capdo_plugins.rankers.histgb.HistGB
trees: 100
leaves: 31
learning_rate: 0.1
