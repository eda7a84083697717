defaults:
  - override /ranker@_global_.ranker: histgb_small

_target_: capdo_plugins.warmstarts.shortlist.LearnedShortlist
size: null # elements kept; by default, those above a learned score
