"""A file for each rule: its table, its check, its cost, and what it hands on."""
