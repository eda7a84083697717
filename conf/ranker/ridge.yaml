_target_: capdo_plugins.rankers.ridge.Ridge
alpha: 1.0
