_target_: capdo_plugins.warmstarts.flow.Flow
