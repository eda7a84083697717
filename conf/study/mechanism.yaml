# Why a learned start needs fewer expansions (the paper's Figure 4).
title: Mechanism
summary: >-
  At T30 with R=10. Recall is the share of the actions that a cold reference trace added that a proposal holds,
  and m counts those that it lacks.
kind: mechanism
settings: [regime=t30, regime.recall=true, budget.R=10]
methods: [frequency, nearest_neighbor, heuristic, no_context, capdo_fast, capdo_balanced]
metrics: [recall_defender, recall_attacker, initial_gap, expansions, missed]
baseline: no_context
focus: [capdo_balanced]
paper:
  capdo_balanced: {fewer_missed: 1.807, fewer_expansions: 3.933, better_in_both: 0.647}
