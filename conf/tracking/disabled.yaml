# Write the result files only.
enabled: false
experiment: capdo
