"""A file for each neighbourhood. Its `propose` returns the changes with which steps begin."""
