"""`railfleet simulate`: what a fleet earns when orders differ from the forecast."""
