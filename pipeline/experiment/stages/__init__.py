"""The stages of a running experiment: reference solutions, tuning and replication."""
