# HistGB with few, small trees: enough to rank targets, and three times as quick to score.
_target_: capdo_plugins.rankers.histgb.HistGB
trees: 40
leaves: 12
learning_rate: 0.15
