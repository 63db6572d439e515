"""The cycle that the model gives a wagon on the busiest lanes, for a planner to check against their own."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from railfleet.solvers.problem.replay import Ledger

from ...common.formatting import number
from ...common.tables import Column, ReportTable, columns_of

_LANES = 10
_TURNAROUNDS = 2  # a wagon leaves again on the day after it is free, at each end


@dataclass(frozen=True)
class LaneCycle:
    """A loaded trip and the empty trip straight back, with no waiting. None is unknown."""

    origin: str
    destination: str
    wagon_type: str
    loads: int
    km: float | None
    running_days: float | None  # there and back at km_per_day, unrounded
    travel_days: int | None  # there and back, in whole days
    handling_days: int  # loading, unloading and turning round
    cycle_days: int | None


def busiest_cycles(ledger: Ledger) -> list[LaneCycle]:
    instance = ledger.instance
    lanes = instance.lanes
    carried = np.bincount(ledger.move_lanes, ledger.move_columns.loaded, len(lanes))
    cycles = []
    for lane in np.argsort(-carried, kind="stable")[: min(_LANES, np.count_nonzero(carried))]:
        wagon_type = lanes.wagon_type[lane]
        origin = lanes.origin[lane]
        destination = lanes.destination[lane]
        back = (
            (lanes.wagon_type == wagon_type) & (lanes.origin == destination) & (lanes.destination == origin)
        )
        travel = int(lanes.travel_days[lane] + lanes.empty_days[back][0]) if back.any() else None
        handling = int(instance.handling_days[:, wagon_type].sum()) + _TURNAROUNDS
        km = None
        running = None
        if instance.links and np.isfinite(length := instance.links.km_between(origin, destination)):
            km = float(length)
            running = 2 * km / instance.links.km_per_day
        cycles.append(
            LaneCycle(
                origin=instance.stations[origin],
                destination=instance.stations[destination],
                wagon_type=instance.wagon_types[wagon_type],
                loads=int(carried[lane]),
                km=km,
                running_days=running,
                travel_days=travel,
                handling_days=handling,
                cycle_days=None if travel is None else travel + handling,
            )
        )
    return cycles


def cycle_table(cycles: list[LaneCycle]) -> ReportTable:
    by_distance = [
        Column("Km", [one.km for one in cycles], number),
        Column("Running, unrounded", [one.running_days for one in cycles], partial(number, decimals=1)),
    ]
    days = [(one.travel_days, one.handling_days, one.cycle_days) for one in cycles]
    return ReportTable(
        *columns_of(
            [(one.origin, one.destination, one.wagon_type) for one in cycles], "From", "To", "Wagon type"
        ),
        Column("Loads", [one.loads for one in cycles], number),
        *(by_distance if any(one.km is not None for one in cycles) else []),
        *columns_of(days, "Running, whole days", "At stations", "Cycle (days)", show=number),
    )
