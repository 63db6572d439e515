"""The problem and what solves it: arrays in, plans out."""
