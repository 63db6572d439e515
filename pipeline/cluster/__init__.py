"""Schedules runs, and executes them on Ray or in this machine's processes."""
