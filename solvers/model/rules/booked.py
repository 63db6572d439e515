"""Trips that were begun before day 1 add no rows. They change the limits of `trains` and `capacity`."""

from ...problem.instance import Instance
from ..rule import ModelRule


class BookedTrips(ModelRule):
    def couples_types(self, instance: Instance) -> bool:
        return False


RULE = BookedTrips()
