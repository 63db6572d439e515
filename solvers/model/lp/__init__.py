"""Solves the programme's linear relaxation, under a deadline."""
