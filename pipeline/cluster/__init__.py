"""Executes runs on Ray."""
