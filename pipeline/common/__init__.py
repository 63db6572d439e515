"""Helpers for every layer: the terminal, safe text, atomic writes and locks."""
