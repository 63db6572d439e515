"""Rough sizes of a solve and of an export, known before any of the memory is spent."""

import numpy as np

from ..problem.instance import Instance, Ints
from .feasibility import check_fleet_limits
from .lane_choice import first_lanes
from .lp.relaxation import MOST_BAND_ENTRIES, widest_band
from .programme import places_in_use
from .size import is_large

# Bytes, from the peaks of cases of 100 to 500 stations.
_KEPT_PER_COLUMN = 70
_WORKING_PER_COLUMN = 90
_WORKING_PER_ROW = 2500
_PER_LANE = 110
_PER_NODE = 50
# For each day.
_COMPACT_PER_ORDERED_LANE = 20_000
_COMPACT_PER_LANE = 4
_EXPORTED_PER_COLUMN = 480


def bytes_to_solve(instance: Instance, fleet: Ints | None, types_at_once: int) -> int:
    check_fleet_limits(instance, fleet)
    if is_large(instance):
        ordered = np.count_nonzero(instance.lane_loads)
        return instance.days * (
            _COMPACT_PER_ORDERED_LANE * int(ordered) + _COMPACT_PER_LANE * len(instance.lanes)
        )
    kept = 0
    working = []
    for k in range(len(instance.wagon_types)):
        lanes = first_lanes(instance, [k], fleet)
        rows, columns = _size(instance, k, fleet, lanes)
        kept += _KEPT_PER_COLUMN * columns
        working.append(_WORKING_PER_COLUMN * columns + _WORKING_PER_ROW * rows + _band(instance, k, rows))
    whole_network = _PER_LANE * len(instance.lanes) + _PER_NODE * instance.size
    # Trains have rows of their own, and the search and the bound each hold a programme.
    copies = 3 if "trains" in instance.tables else 1
    return copies * (kept + sum(sorted(working, reverse=True)[:types_at_once])) + whole_network


def bytes_to_export(instance: Instance) -> int:
    sizes = (_size(instance, k, None, None) for k in range(len(instance.wagon_types)))
    return _EXPORTED_PER_COLUMN * sum(columns for _, columns in sizes)


def _band(instance: Instance, wagon_type: int, rows: int) -> int:
    """The bytes of the interior point method's factor, where it is likely to be used."""
    longest = instance.lanes.travel_days[instance.lanes.wagon_type == wagon_type].max(initial=0)
    width = int(rows / instance.days * min(longest + 1, instance.days)) * (1 + instance.repeats)
    return 8 * rows * width * (width <= widest_band(instance.days) and rows * width <= MOST_BAND_ENTRIES)


def _size(instance: Instance, wagon_type: int, fleet: Ints | None, lanes: Ints | None) -> tuple[int, int]:
    """About the rows and columns of one type's programme."""
    own = instance.lanes.wagon_type == wagon_type
    if lanes is None:
        lanes = np.flatnonzero(own)
        places = len(instance.stations)
    else:
        places = int(places_in_use(instance, [wagon_type], fleet, lanes).sum())
    entries = int(own[instance.demand.lane].sum())
    served = np.count_nonzero(instance.lane_loads[own])
    lost = 0 if instance.repeats else np.minimum(instance.lanes.empty_days[lanes], instance.days).sum()
    return places * instance.days + entries, int(
        (places + served + len(lanes)) * instance.days + entries - lost
    )
