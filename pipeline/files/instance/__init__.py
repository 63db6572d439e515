"""Reads and writes instances."""
