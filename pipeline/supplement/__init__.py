"""A run as a zip file that others can verify: `railfleet archive` and `railfleet verify`."""
