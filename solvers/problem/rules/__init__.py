"""A file for each rule: its table, its check, its cost, its report, and what it hands on."""
