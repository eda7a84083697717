_target_: capdo_plugins.rankers.lambdarank.LightGBM
trees: 100
leaves: 31
learning_rate: 0.1
