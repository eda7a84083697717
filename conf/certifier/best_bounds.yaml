_target_: capdo_plugins.certifiers.sound.BestBounds
tau: 0.05
