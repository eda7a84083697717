"""A planner's work on their own files: choosing a model, checking plans, and reporting them."""
