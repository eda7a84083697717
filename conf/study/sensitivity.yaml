# The effects of K, tau and R.
title: Sensitivity
summary: At T16. One setting varies at a time, around K=50, tau=0.05 and R=10.
kind: sensitivity
settings: [regime=t16, budget.R=10]
methods: [heuristic, capdo_balanced]
grids:
  - ["budget.K=10,25,50,100"]
  - ["certifier.tau=0.1,0.05,0.02,0.01"]
  - ["budget.R=range(0,11)"]
metrics: [p95_exploitability, p95_gap, expansions, mean_ms, certified]
paper:
  capdo_balanced budget.K=10: {p95_exploitability: 0.024, p95_gap: 0.047, expansions: 1.896, mean_ms: 104}
  capdo_balanced budget.K=25: {p95_exploitability: 0.019, p95_gap: 0.04, expansions: 0.78, mean_ms: 37}
  capdo_balanced budget.K=50: {p95_exploitability: 0.011, p95_gap: 0.032, expansions: 0.158, mean_ms: 24}
  capdo_balanced budget.K=100: {p95_exploitability: 0.004, p95_gap: 0.021, expansions: 0.014, mean_ms: 28}
  capdo_balanced certifier.tau=0.1: {p95_exploitability: 0.017, p95_gap: 0.062, expansions: 0.066, mean_ms: 21}
  capdo_balanced certifier.tau=0.05: {p95_exploitability: 0.011, p95_gap: 0.032, expansions: 0.158, mean_ms: 24}
  capdo_balanced certifier.tau=0.02: {p95_exploitability: 0.004, p95_gap: 0.016, expansions: 0.3, mean_ms: 28}
  capdo_balanced certifier.tau=0.01: {p95_exploitability: 0.001, p95_gap: 0.008, expansions: 0.478, mean_ms: 35}
