"""Wagons that are on hire on the first morning add no rows. They are a supply in those of `hire`."""

import numpy as np

from ...problem.instance import Instance, Ints
from ..rule import ModelRule


class WagonsOnHire(ModelRule):
    def couples_types(self, instance: Instance) -> bool:
        return False

    def wagons_not_owned(self, instance: Instance) -> Ints:
        table = instance.tables["on_hire"]
        return np.bincount(table["wagon_type"], table["wagons"], len(instance.wagon_types)).astype(np.int64)


RULE = WagonsOnHire()
