_target_: capdo_plugins.certifiers.sound.TwoSided
tau: 0.05
