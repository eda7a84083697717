# CAP-DO with a ridge ranker: scores every action in its context.
defaults:
  - override /ranker@_global_.ranker: ridge

_target_: capdo_plugins.warmstarts.ranked.RankedActions
max_rows: 300000 # training rows a player; beyond it, negatives are sampled
