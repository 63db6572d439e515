# The compose stack, and its scripts run natively.
