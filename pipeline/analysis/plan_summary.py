"""A plan in the figures that a planner asks about."""

from dataclasses import dataclass, fields

import numpy as np

from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import Ledger
from railfleet.solvers.problem.rule import can_add_wagons, can_lose_orders

_LATE_LANES = 10


@dataclass(frozen=True)
class WagonUsage:
    """What the wagons of one type did, or those of all types. A share is None when its total is 0."""

    wagons: int
    loads: int
    carried: int
    on_time: int
    empty_trips: int
    wagon_days: int
    idle_days: int
    delay: int

    @property
    def on_time_share(self) -> float | None:
        return self.on_time / self.loads if self.loads else None

    @property
    def empty_share(self) -> float | None:
        trips = self.carried + self.empty_trips
        return self.empty_trips / trips if trips else None

    @property
    def utilisation(self) -> float | None:
        """The share of wagon-days spent under way, loaded or empty, or being handled."""
        return 1 - self.idle_days / self.wagon_days if self.wagon_days else None


@dataclass(frozen=True)
class LateLane:
    origin: str
    destination: str
    wagon_type: str
    delay: int
    loads: int
    not_carried: int


@dataclass(frozen=True)
class ColdStart:
    """The loads that would have had to be taken before day 1, and the delay that no plan can spare them."""

    loads: int
    delay: int


@dataclass(frozen=True)
class PlanSummary:
    by_type: dict[str, WagonUsage]
    total: WagonUsage
    late_lanes: list[LateLane]  # those with most delay
    ledger: Ledger
    cold_start: ColdStart | None


def summarise(instance: Instance, plan: Plan, ledger: Ledger) -> PlanSummary:
    types = len(instance.wagon_types)
    moves = plan.move_columns
    lane_type = instance.lanes.wagon_type
    demand = instance.demand

    def by_type(wagon_type: Ints, amounts: Ints) -> np.ndarray:
        return np.bincount(wagon_type, amounts, types)

    # A lane's oldest loads go first, so those still waiting at a day's end are the newest.
    late = ledger.backlog - ledger.loads.dropped.sum(axis=0) + ledger.loads.dropped
    waiting = late[demand.due - 1, np.searchsorted(ledger.demand_lanes, demand.lane)]
    wagons = ledger.wagons
    columns = {
        "wagons": wagons,
        "loads": by_type(lane_type[demand.lane], demand.wagons),
        "carried": by_type(moves.wagon_type, moves.loaded),
        "on_time": by_type(lane_type[demand.lane], np.maximum(demand.wagons - waiting, 0)),
        "empty_trips": by_type(moves.wagon_type, moves.empty),
        "wagon_days": wagons * instance.days + (0 if ledger.hired is None else ledger.hired.sum(axis=(0, 2))),
        "idle_days": ledger.idle.sum(axis=(0, 2)),
        "delay": by_type(lane_type[ledger.demand_lanes], ledger.backlog.sum(axis=0)),
    }
    table = np.column_stack([columns[field.name] for field in fields(WagonUsage)]).astype(np.int64)
    usage = {name: WagonUsage(*row) for name, row in zip(instance.wagon_types, table.tolist(), strict=True)}
    total = WagonUsage(*table.sum(axis=0).tolist())
    return PlanSummary(usage, total, _late_lanes(instance, ledger), ledger, _cold_start(instance))


def owned_differs_from_running(instance: Instance) -> bool:
    """Whether wagons can be hired, or stand in the workshop."""
    return can_add_wagons(instance) or instance.availability is not None


def ownership_matters(instance: Instance) -> bool:
    return owned_differs_from_running(instance) or can_lose_orders(instance)


def _cold_start(instance: Instance) -> ColdStart | None:
    """None unless the horizon starts from rest, and that alone makes loads late."""
    if instance.repeats or instance.under_way or can_lose_orders(instance):
        return None
    lanes = instance.lanes
    demand = instance.demand
    earliest = 1 + instance.handling_days[0, lanes.wagon_type[demand.lane]] + lanes.travel_days[demand.lane]
    days_late = np.maximum(np.minimum(earliest, instance.days + 1) - demand.due, 0)
    delay = int(demand.wagons @ days_late)
    return ColdStart(int(demand.wagons[days_late > 0].sum()), delay) if delay else None


def _late_lanes(instance: Instance, ledger: Ledger) -> list[LateLane]:
    lanes = instance.lanes
    delay = ledger.backlog.sum(axis=0)
    worst = np.argsort(-delay, kind="stable")[: min(_LATE_LANES, np.count_nonzero(delay))]
    return [
        LateLane(
            instance.stations[lanes.origin[lane]],
            instance.stations[lanes.destination[lane]],
            instance.wagon_types[lanes.wagon_type[lane]],
            int(delay[position]),
            int(instance.lane_loads[lane]),
            int(instance.lane_loads[lane] - ledger.loads.arrived[:, position].sum()),
        )
        for position, lane in zip(worst, ledger.demand_lanes[worst], strict=True)
    ]
