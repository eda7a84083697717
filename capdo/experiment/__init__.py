"""Regimes, training, evaluation and tracking."""
