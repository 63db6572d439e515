"""Data only: bundled experiments, search spaces and instances."""
