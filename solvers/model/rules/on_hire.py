"""Wagons that are on hire on the first morning add no rows. They are a supply in those of `hire`."""

from .booked import NoRows

RULE = NoRows()
