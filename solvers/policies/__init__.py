"""Policies: they run a fleet day by day, while orders become known."""
