_target_: capdo_plugins.warmstarts.memory.Frequency
