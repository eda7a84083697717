# When the budget runs out, report the context as uncertified.
exact: false
