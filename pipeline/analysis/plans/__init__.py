"""The figures of one plan."""
