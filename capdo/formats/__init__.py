"""The files that capdo reads and writes."""
