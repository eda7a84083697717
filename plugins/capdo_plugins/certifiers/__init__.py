"""Rules for accepting a pair of strategies."""
