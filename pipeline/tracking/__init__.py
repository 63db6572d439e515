"""Writes experiment runs to MLflow, and reads them back."""
