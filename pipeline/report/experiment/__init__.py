"""An experiment's results as a page and as terminal text."""
