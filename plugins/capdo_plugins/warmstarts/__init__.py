"""Ways to choose the actions that Double Oracle starts with."""
