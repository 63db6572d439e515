"""Reads and writes plans and fleets."""
