"""A file for each rule: the rows and columns that it adds to the programme."""
