"""Reads and checks an experiment file."""
