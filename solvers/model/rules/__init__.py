"""A file for each rule: its table as arrays, which searches and policies share, and its rows."""
