"""The Lagrangian relaxation by pair of stations: it prices wagons, bounds the score and suggests trains."""
