"""Instances, plans, the replay that checks a plan, and fronts."""
