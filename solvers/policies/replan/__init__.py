"""The policy `replan`: a look-ahead for single wagons, and a search where there are trains or capacity."""
