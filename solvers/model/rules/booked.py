"""Trips that were begun before day 1 add no rows. They change the limits of `trains` and `capacity`."""

from ...problem.instance import Instance
from ..build import ModelRule
from ..programme import Programme


class NoRows(ModelRule):
    def add_to(self, programme: Programme) -> None:
        pass

    def couples_types(self, instance: Instance) -> bool:
        return False


RULE = NoRows()
