"""A fleet of another size, standing where a given one does."""

import numpy as np

from ..model.rule import wagons_not_owned
from ..model.rules.fleet_limits import limits_in_service
from ..problem.instance import Floats, Instance, Ints
from .morning import wagons_coming


def resized(instance: Instance, fleet: Floats | Ints, factor: float | Floats) -> Ints:
    """In whole wagons, and within the instance's limits. There may be a `factor` for each type."""
    moving = owned_besides_standing(instance)
    least, most = limits_in_service(instance)
    totals = np.clip(np.rint(fleet.sum(axis=1) * factor), np.maximum(least, 0) - moving, most - moving)
    return np.array([_apportioned(row, max(int(total), 0)) for row, total in zip(fleet, totals, strict=True)])


def owned_besides_standing(instance: Instance) -> Ints:
    """By type, what to add to a plan's fleet for the owned wagons: those under way, less those not owned."""
    return wagons_coming(instance).sum(axis=(0, 2)) - wagons_not_owned(instance)


def _apportioned(weights: Floats | Ints, total: int) -> Ints:
    """By largest remainders."""
    shares = total * weights / weights.sum() if weights.any() else np.full(len(weights), total / len(weights))
    whole = np.floor(shares).astype(np.int64)
    whole[np.argsort(whole - shares, kind="stable")[: total - whole.sum()]] += 1
    return whole
