"""Double Oracle. Knows nothing of Hydra, MLflow, files or any one game."""
