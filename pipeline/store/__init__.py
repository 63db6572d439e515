"""The store: what an experiment run leaves on disk."""
