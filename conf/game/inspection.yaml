_target_: capdo_plugins.games.inspection.family.Inspection
k: 3 # targets inspected
b: 3 # targets attacked
pairs: null # a table of synergies and conflicts
encoding: null # the code page of a file that is not Unicode
decimal: null # point or comma, for numbers such as 1,234
sheet: null # where several sheets of a workbook would do
