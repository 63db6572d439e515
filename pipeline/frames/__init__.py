"""Experiment runs as pandas frames."""
