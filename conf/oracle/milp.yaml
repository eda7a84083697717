_target_: capdo_plugins.oracles.structured.Milp
