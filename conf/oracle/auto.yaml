_target_: capdo_plugins.oracles.structured.Auto
