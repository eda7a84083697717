defaults:
  - override /ranker@_global_.ranker: histgb

_target_: capdo_plugins.warmstarts.shortlist.LearnedShortlist
size: null # elements kept; the game chooses by default
