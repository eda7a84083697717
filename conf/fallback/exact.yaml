# When the budget runs out, go on with none, to the exact value.
exact: true
