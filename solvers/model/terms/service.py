"""The table `service` by lane."""

import numpy as np

from ...problem.instance import Floats, Instance, Ints


def lanes_of_row(instance: Instance, row: int, lanes: Ints) -> np.ndarray:
    """A mask of `lanes`."""
    table = instance.tables["service"]
    fits = np.ones(len(lanes), dtype=bool)
    for name in ("origin", "destination", "wagon_type"):
        if table[name][row] >= 0:
            fits &= getattr(instance.lanes, name)[lanes] == table[name][row]
    return fits


def service_term(instance: Instance, column: str, lanes: Ints) -> Floats:
    """NaN where no row gives it."""
    values = np.full(len(lanes), np.nan)
    table = instance.tables.get("service")
    if table:
        rank = 4 * (table["origin"] >= 0) + 2 * (table["destination"] >= 0) + (table["wagon_type"] >= 0)
        for row in np.argsort(rank, kind="stable").tolist():
            if not np.isnan(table[column][row]):
                values[lanes_of_row(instance, row, lanes)] = table[column][row]
    return values


def lapse_days(instance: Instance, lanes: Ints) -> Ints:
    """−1 where orders never lapse, or not before they would be dropped anyway."""
    lapse = np.nan_to_num(service_term(instance, "lapse_days", lanes), nan=-1).astype(np.int64)
    oldest = 1 if instance.overdue is None else int(instance.overdue.due.min())
    return np.where(lapse >= instance.days - oldest, -1, lapse)
