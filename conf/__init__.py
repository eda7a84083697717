"""Hydra's config groups, installed as capdo_conf."""
