# MLFLOW_TRACKING_URI, or else SQLite at runs/mlflow.db.
enabled: true
experiment: capdo
