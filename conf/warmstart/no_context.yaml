defaults:
  - override /ranker@_global_.ranker: histgb

_target_: capdo_plugins.warmstarts.ranked.NoContext
max_rows: 300000 # training rows a player; beyond it, negatives are sampled
