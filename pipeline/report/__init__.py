"""An experiment run's report, and the parts of it that other reports use."""
