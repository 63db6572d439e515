"""One module for each tuning method."""
