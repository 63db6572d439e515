"""The `railfleet` command."""
