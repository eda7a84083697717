# What learning costs, and when it has paid for itself (the paper's Tables A1 and A2).
title: Costs
summary: At T40, with every run taken to a certificate. Proposal times are means for one context.
kind: costs
settings: [regime=t40, budget.R=null]
methods: [cold, heuristic, shortlist, capdo_fast, capdo_balanced, capdo_shortlist]
metrics: [features_ms, scoring_ms, subgame_ms, proposing_ms, mean_ms, calls]
plot: [proposing_ms, mean_ms, calls]
paper:
  capdo_fast:
    {features_ms: 75.05, scoring_ms: 1.757, proposing_ms: 76.807,
     traces_seconds: 285.633, labels_seconds: 0.0068, features_seconds: 7.726, fitting_seconds: 0.872}
  capdo_balanced:
    {features_ms: 75.05, scoring_ms: 45.749, proposing_ms: 120.799,
     traces_seconds: 285.633, labels_seconds: 0.0068, features_seconds: 7.726, fitting_seconds: 5.176}
