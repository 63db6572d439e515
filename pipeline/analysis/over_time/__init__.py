"""Experiment runs set against each other: the verdict on two, and the changes in a history."""
