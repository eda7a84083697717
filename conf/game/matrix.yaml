_target_: capdo_plugins.games.matrix.family.Matrix
entries: payoff # or loss, of the row player
encoding: null # the code page of a file that is not Unicode
decimal: null # point or comma, for numbers such as 1,234
sheet: null # where several sheets of a workbook would do
