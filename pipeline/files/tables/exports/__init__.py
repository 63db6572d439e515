"""Turns an export into one of our tables: which rows count, and what its names stand for."""
