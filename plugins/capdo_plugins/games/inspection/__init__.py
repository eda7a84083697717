"""The inspection game: inspect k targets, against an attack on b."""
