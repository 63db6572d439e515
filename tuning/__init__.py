"""Search spaces and tuning methods, on Optuna."""
