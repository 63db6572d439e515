"""Tables with a known layout, and their columns as numbers, days and names."""
