"""A fleet of another size, standing where a given one does."""

import numpy as np

from ..model.terms.fleet import limits_in_service
from ..problem.instance import Floats, Instance, Ints
from .morning import wagons_coming


def resized(instance: Instance, fleet: Floats | Ints, factor: float | Floats) -> Ints:
    """In whole wagons, and within the instance's limits. There may be a `factor` for each type."""
    moving = wagons_coming(instance).sum(axis=(0, 2))
    least, most = limits_in_service(instance)
    totals = np.clip(np.rint(fleet.sum(axis=1) * factor), least - moving, most - moving)
    return np.array([_apportioned(row, max(int(total), 0)) for row, total in zip(fleet, totals, strict=True)])


def _apportioned(weights: Floats | Ints, total: int) -> Ints:
    """By largest remainders."""
    shares = total * weights / weights.sum() if weights.any() else np.full(len(weights), total / len(weights))
    whole = np.floor(shares).astype(np.int64)
    whole[np.argsort(whole - shares, kind="stable")[: total - whole.sum()]] += 1
    return whole
