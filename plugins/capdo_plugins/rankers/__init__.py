"""Models that score feature rows."""
