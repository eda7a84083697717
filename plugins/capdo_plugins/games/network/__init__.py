"""Checkpoints on a road network, against an intruder who picks a path."""
