_target_: capdo_plugins.certifiers.ablations.AttackerOnly
tau: 0.05
