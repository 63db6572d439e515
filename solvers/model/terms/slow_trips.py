"""The table `slow_trips` as extra days by lane and day of departure."""

import numpy as np

from ...problem.instance import Instance, Ints
from ...problem.rule_table import RuleTable


def extra_days(instance: Instance, lanes: Ints, table: RuleTable | None = None) -> Ints:
    """Days from 1 by `lanes`, under the instance's table or the given one."""
    table = table or instance.tables["slow_trips"]
    every = instance.lanes
    days = instance.days
    width = len(instance.stations) + 1
    longer = table["extra_days"].astype(np.int32)
    pairs, position = np.unique(table["origin"] * width + table["destination"], return_inverse=True)
    steps = np.zeros((len(pairs) + 1, days + 1), dtype=np.int32)
    np.add.at(steps, (position, np.fmax(table["first_day"] - 1, 0).clip(0, days).astype(int)), longer)
    np.subtract.at(steps, (position, np.fmin(table["last_day"], days).clip(0).astype(int)), longer)
    np.add.at(steps[:, 0], position, longer * (table["first_day"] > table["last_day"]))
    by_pair = steps[:, :-1].cumsum(axis=1, dtype=np.int32)
    extra = np.zeros((len(lanes), instance.days), dtype=np.int32)
    for origin in (every.origin[lanes], np.full(len(lanes), -1)):
        for destination in (every.destination[lanes], -1):
            found = np.searchsorted(pairs, keys := origin * width + destination)
            extra += by_pair[np.where(np.append(pairs, width**2)[found] == keys, found, -1)]
    return np.ascontiguousarray(extra.T)
