_target_: capdo_plugins.games.network.family.Network
k: 3 # checkpoints
network: null # a TNTP _net.tntp file, or a table of links
nodes: null # coordinates, for the map only
encoding: null # the code page of a file that is not Unicode
decimal: null # point or comma, for numbers such as 1,234
sheet: null # where several sheets of a workbook would do
