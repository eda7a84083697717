_target_: capdo_plugins.warmstarts.shortlist.Shortlist
size: null # elements kept; the game chooses by default
