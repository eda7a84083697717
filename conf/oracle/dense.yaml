_target_: capdo_plugins.oracles.dense.Dense
