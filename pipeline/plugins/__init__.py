"""Researchers' own algorithms: found on the driver, shipped, and imported on the workers."""
