"""The table `slow_trips` as extra days by lane and day of departure."""

import numpy as np

from ...problem.instance import Instance, Ints


def extra_days(instance: Instance, lanes: Ints) -> Ints:
    """Days from 1 by `lanes`."""
    table, every, days = (
        instance.tables["slow_trips"],
        instance.lanes,
        np.arange(1, instance.days + 1)[:, None],
    )
    first, last, width = table["first_day"], table["last_day"], len(instance.stations) + 1
    slow = ~np.where(first > last, (days < first) & (days > last), (days < first) | (days > last))
    pairs, position = np.unique(table["origin"] * width + table["destination"], return_inverse=True)
    by_pair = np.zeros((len(pairs) + 1, instance.days), dtype=np.int32)
    np.add.at(by_pair, position, slow.T * table["extra_days"].astype(np.int32)[:, None])
    extra = np.zeros((len(lanes), instance.days), dtype=np.int32)
    for origin in (every.origin[lanes], np.full(len(lanes), -1)):
        for destination in (every.destination[lanes], -1):
            found = np.searchsorted(pairs, keys := origin * width + destination)
            extra += by_pair[np.where(np.append(pairs, width**2)[found] == keys, found, -1)]
    return np.ascontiguousarray(extra.T)
