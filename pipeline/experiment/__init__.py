"""An experiment, from its file to its finished record."""
