"""The integer programme as free MPS text.

HiGHS's own writer is not used, because readers disagree on what it leaves implicit: the sense, the sign of a
constant, and the upper limit of an integer. So this minimises, carries its constant in a fixed column, and
gives every limit.
"""

import json
from collections.abc import Iterator

import numpy as np

from ..problem.instance import Instance, Ints
from .build import build_programme
from .feasibility import check_fleet_limits, check_max_delay
from .goal import MOST_PROFIT, Goal
from .programme import Programme
from .sparse import IndexBlock

FIRST_WORDS = "* Railfleet programme, format 1"
_LONGEST_NAME_SHOWN = 30  # some readers take only short lines


def full_programme(instance: Instance, fleet: Ints | None = None, max_delay: int | None = None) -> Programme:
    check_fleet_limits(instance, fleet)
    check_max_delay(max_delay)
    goal = Goal.score_of(instance) if max_delay is None else MOST_PROFIT
    return build_programme(instance, range(len(instance.wagon_types)), goal, fleet, max_delay)


def mps_text(programme: Programme) -> str:
    rows = _row_names(programme)
    columns = _column_names(programme)
    lower, upper = (limits.tolist() for limits in programme.row_limits())
    limits = [row for row in zip(rows, lower, upper, strict=True) if row[1:] != (-np.inf, np.inf)]
    lines = [
        *_legend(programme),
        "NAME railfleet FREE",
        "ROWS",
        " N objective",
        *(f" {'E' if low == high else 'L' if high < np.inf else 'G'} {name}" for name, low, high in limits),
        "COLUMNS",
        " first 'MARKER' 'INTORG'",
        *_entries(programme, columns, rows, {name for name, _, _ in limits}),
        " last 'MARKER' 'INTEND'",
        f" constant objective {0.0 - programme.offset!r}",
        "RHS",
        *(
            f" rhs {name} {_exact(high if high < np.inf else low)}"
            for name, low, high in limits
            if low or high
        ),
        "RANGES",
        *(f" range {name} {_exact(high - low)}" for name, low, high in limits if 0 < high - low < np.inf),
        "BOUNDS",
        *_bounds(programme, columns),
        " FX bound constant 1",
        "ENDATA\n",
    ]
    return "\n".join(lines)


def _legend(programme: Programme) -> Iterator[str]:
    instance = programme.instance
    yield FIRST_WORDS
    yield f"* Instance fingerprint {instance.fingerprint}"
    yield f"* The optimum is minus the best {'score' if programme.max_delay is None else 'profit'}."
    yield "* Names end in wagon type, station or stations, and day, all counted from 1."
    for what, names in (("Wagon type", instance.wagon_types), ("Station", instance.stations)):
        for number, name in enumerate(names, 1):
            yield f"* {what} {number}: {json.dumps(name[:_LONGEST_NAME_SHOWN])}"


def _labels(programme: Programme) -> tuple[list[str], list[str]]:
    """The middle of a name, for each place and for each lane."""
    lanes = programme.instance.lanes
    places = [f"{k + 1}_{station + 1}" for k, station in np.ndindex(programme.instance.shape)]
    routes = (np.column_stack([lanes.wagon_type, lanes.origin, lanes.destination]) + 1).tolist()
    return places, ["_".join(map(str, route)) for route in routes]


def _row_names(programme: Programme) -> list[str]:
    places, lanes = _labels(programme)
    demand = zip(programme.demand_lane.tolist(), programme.due.tolist(), strict=True)
    return [
        *(f"wagons_{place}_{day}" for day in range(1, programme.days + 2) for place in places),
        *(f"loads_{lanes[lane]}_{due}" for lane, due in demand),
        *_block_names(programme.row_blocks),
    ]


def _column_names(programme: Programme) -> list[str]:
    places, lanes = _labels(programme)
    entries = [lanes[lane] for lane in programme.demand_lane.tolist()]
    groups = {
        "start": places,
        "idle": places,
        "end": places,
        "waiting": entries,
        "dropped": entries,
        "loaded": lanes,
        "empty": lanes,
    }
    names = []
    for group, labels in groups.items():
        span = getattr(programme, group)
        pairs = zip(programme.subject[span].tolist(), programme.day[span].tolist(), strict=True)
        names += [f"{group}_{labels[subject]}_{day}" for subject, day in pairs]
    return [*names, *_block_names(programme.column_blocks)]


def _block_names(blocks: dict[str, IndexBlock]) -> list[str]:
    return [
        "_".join(map(str, [name, *keys])) for name, block in blocks.items() for keys in block.keys.tolist()
    ]


def _exact(number: float) -> str:
    return repr(number).removesuffix(".0")


def _entries(programme: Programme, columns: list[str], rows: list[str], limited: set[str]) -> Iterator[str]:
    """A column's lines come as one string, which saves memory on millions of them."""
    starts, row, value = programme.matrix(np.arange(programme.columns))
    for name, gain, first, last in zip(columns, programme.gain.tolist(), starts, starts[1:], strict=False):
        used = zip(row[first:last].tolist(), value[first:last].tolist(), strict=True)
        lines = [f" {name} {rows[at]} {_exact(amount)}" for at, amount in used if rows[at] in limited]
        yield "\n".join([f" {name} objective {0.0 - gain!r}", *lines])


def _bounds(programme: Programme, columns: list[str]) -> Iterator[str]:
    limits = (limit.tolist() for limit in programme.column_limits(np.arange(programme.columns)))
    for name, low, high in zip(columns, *limits, strict=True):
        kind = "FX" if low == high else "UP"
        yield f" PL bound {name}" if high == np.inf else f" {kind} bound {name} {_exact(high)}"
