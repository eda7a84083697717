"""Any zero-sum game that is given as a matrix."""
