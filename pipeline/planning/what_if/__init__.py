"""`--vary`: one plan, or one simulation, for each combination of some keys."""
