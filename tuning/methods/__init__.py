"""One module for each tuning method. A new module here is a new method."""
