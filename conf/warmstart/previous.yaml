_target_: capdo_plugins.warmstarts.unlearned.Previous
