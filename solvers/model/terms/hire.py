"""The tables `hire` and `on_hire` by wagon type and station."""

import numpy as np

from ...problem.instance import Instance, Ints


class HireTerms:
    """Where there is no offer, `most` is 0."""

    def __init__(self, instance: Instance) -> None:
        self.rate, self.fee, self.most = np.zeros((3, *instance.shape))
        self.least_days = np.ones(instance.shape, dtype=np.int64)
        self.offered = np.zeros(instance.shape, dtype=bool)
        if table := instance.tables.get("hire"):
            at = table["wagon_type"], table["station"]
            self.offered[at], self.rate[at] = True, table["cost_per_day"]
            self.fee[at] = np.nan_to_num(table["fee"])
            self.most[at] = np.nan_to_num(table["max_wagons"], nan=np.inf)
            self.least_days[at] = np.nan_to_num(table["min_days"], nan=1)


def returnable_at_first(instance: Instance) -> Ints:
    """By day, type and station: those on hire on day 1 that may go back by then. The last has all."""
    ending = np.zeros((instance.days + 2, *instance.shape), dtype=np.int64)
    if table := instance.tables.get("on_hire"):
        day = np.nan_to_num(table["paid_until"]).clip(0, instance.days).astype(np.int64) + 1
        np.add.at(ending, (day, table["wagon_type"], table["station"]), table["wagons"].astype(np.int64))
    return ending.cumsum(axis=0)
