"""What the rule's settings make of each lane. The compiled rule and the policy both follow this."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ..problem.instance import Floats, Instance, Ints
from .balance import Balance, balance_of
from .choices import RuleChoices

_ROUNDING = 1e-6
# Of a priority's logarithm, so that a priority times a shortage fits a 32-bit float.
_LARGEST_LOGARITHM = 60
_SMALLEST_AMOUNT = 1e-9

_balances: WeakKeyDictionary[Instance, Balance] = WeakKeyDictionary()


@dataclass(frozen=True)
class Preferences:
    """By lane."""

    accepted: np.ndarray  # whether its loads are carried
    loading: Floats  # a station loads the highest first
    takes_empties: np.ndarray
    extra_closing_days: Ints  # its empties stop this much earlier than `closing_days` says
    priority: np.ndarray  # multiplies the shortage at its end. In 32 bits, as the compiled rule has it


def preferences_of(instance: Instance, choices: RuleChoices) -> Preferences:
    lanes = instance.lanes
    # Carrying a load saves its delay too, which is about half of the days in which it could have arrived.
    days_saved = np.maximum(instance.days - lanes.travel_days, 0) / 2
    gain = instance.weights.profit * lanes.margin - instance.score(0, 1) * days_saved
    accepted = np.ones(len(lanes), dtype=bool)
    if choices.least_return:
        wagon_days = (lanes.travel_days + 1) * instance.ownership_cost_per_day[lanes.wagon_type]
        wagon_cost = wagon_days + _balance(instance, accepted).way_back
        accepted = gain >= choices.least_return * instance.weights.profit * wagon_cost

    worth = _mean_at_destination(instance, gain, accepted)
    takes_empties = np.ones(len(lanes), dtype=bool)
    if choices.least_worth:
        takes_empties &= worth >= choices.least_worth * instance.weights.profit * lanes.empty_cost
    if choices.empty_routes == "balanced":
        balance = _balance(instance, accepted)
        takes_empties &= balance.detour <= (choices.empty_detour + _ROUNDING) * balance.usual_cost
    haul = _mean_at_destination(instance, lanes.travel_days, accepted)
    return Preferences(
        accepted=accepted,
        loading=lanes.margin / (lanes.travel_days + 1.0) ** choices.days_power,
        takes_empties=takes_empties,
        extra_closing_days=np.rint(choices.closing_hauls * haul).astype(np.int64),
        priority=_priority(worth, lanes.empty_cost, choices),
    )


def _balance(instance: Instance, accepted: np.ndarray) -> Balance:
    if instance.lane_loads[~accepted].any():
        return balance_of(instance, instance.lane_loads * accepted)
    if instance not in _balances:
        _balances[instance] = balance_of(instance, instance.lane_loads)
    return _balances[instance]


def _mean_at_destination(instance: Instance, values: np.ndarray, accepted: np.ndarray) -> Floats:
    """For each lane, the mean of `values` over the loads that start where it ends."""
    lanes = instance.lanes
    types, stations = instance.shape
    loads = instance.lane_loads * accepted
    start = lanes.wagon_type * stations + lanes.origin
    counts = np.bincount(start, loads, types * stations)
    means = np.bincount(start, loads * values, types * stations) / np.maximum(counts, 1)
    return means[lanes.wagon_type * stations + lanes.destination]


def _priority(worth: Floats, empty_cost: Floats, choices: RuleChoices) -> np.ndarray:
    if not (choices.worth_power or choices.cost_power) or not (worth > 0).any():
        return np.ones(len(worth), dtype=np.float32)
    logarithm = choices.worth_power * np.log(np.maximum(worth, _SMALLEST_AMOUNT))
    logarithm -= choices.cost_power * np.log(np.maximum(empty_cost, _SMALLEST_AMOUNT))
    logarithm -= np.median(logarithm[worth > 0])
    return np.exp(logarithm.clip(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM)).astype(np.float32)
