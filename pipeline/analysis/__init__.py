"""Indicators, statistics and summaries."""
