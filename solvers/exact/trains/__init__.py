"""The plan and the bound where wagons travel in trains."""
