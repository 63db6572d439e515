"""One plan for one instance, with neither Ray nor MLflow."""
