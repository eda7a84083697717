# Warm starts for checkpoints on a road network. game.network=FILE replaces the grid.
title: Road network
summary: Three checkpoints against an intruder, at tau=0.01. A run stops at a certificate, or after 10 seconds.
settings: [regime=roads, budget.R=null, budget.seconds=10]
methods: [cold, previous, frequency, nearest_neighbor, shortlist, capdo_shortlist, flow]
metrics: [certified, calls, mean_ms, median_ms, subgame_calls]
baseline: flow
focus: [capdo_shortlist]
