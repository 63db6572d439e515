"""The solver protocol: settings, a run and its result."""
