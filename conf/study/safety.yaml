# What goes wrong without the two-sided check.
title: Safety
summary: >-
  At T16. capdo_fast ranks with ridge, and capdo_balanced with HistGB. False accepts and the hidden defender gap
  are measured among the accepted pairs, after the method has returned.
kind: safety
settings: [regime=t16]
methods: [capdo_fast, capdo_balanced]
grids:
  - ["certifier=proposal_only,attacker_only,two_sided"]
metrics: [p95_exploitability, p95_gap, false_accepts, hidden_gap]
paper:
  capdo_fast certifier=proposal_only: {p95_exploitability: 0.102, p95_gap: 0.526}
  capdo_balanced certifier=proposal_only: {p95_exploitability: 0.03, p95_gap: 0.103}
  capdo_fast certifier=attacker_only: {p95_exploitability: 0.102, p95_gap: 0.526, false_accepts: 0.362, hidden_gap: 0.526}
  capdo_balanced certifier=attacker_only: {p95_exploitability: 0.026, p95_gap: 0.103, false_accepts: 0.086, hidden_gap: 0.103}
  capdo_fast certifier=two_sided: {p95_exploitability: 0.01, p95_gap: 0.042}
