"""The exact solver: a plan with a proof of how good it is."""
