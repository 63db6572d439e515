"""Searches over the starting fleet."""
