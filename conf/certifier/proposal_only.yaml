_target_: capdo_plugins.certifiers.ablations.ProposalOnly
tau: 0.05
