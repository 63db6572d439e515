"""The planner's own scenarios: the table `scenarios`, which is demand with a name in each row."""

from dataclasses import replace

import numpy as np

from railfleet.solvers.problem.instance import Demand

from .. import limits, schema
from ..names import name_key
from ..tables.name_columns import name_fault, name_text
from ..tables.sources import TableSource
from .demand import read_orders
from .lanes import LaneRows
from .network import NetworkNames, WagonTypes
from .settings import InstanceSettings


def read_scenarios(
    source: TableSource,
    network: NetworkNames,
    types: WagonTypes | None,
    lanes: LaneRows | None,
    settings: InstanceSettings,
) -> tuple[tuple[str, Demand], ...]:
    """In the order of their first rows. One whose rows all have 0 wagons is a scenario with no orders."""
    layout = replace(schema.SCENARIOS, across=("due", settings.demand_unit or "wagons"))
    # Format 1 had no such table, so there the name may be that of a planner's own notes.
    if settings.format == 1 and not source.holds(layout):
        return ()
    if not (table := source.table(layout, required=False)):
        return ()
    column = table.columns["scenario"]
    faults = {code: fault for code, cell in enumerate(column.values) if (fault := name_fault(cell))}
    table.reject_values("scenario", list(faults), faults.__getitem__)
    named: dict[str, tuple[int, str]] = {}
    numbers = np.zeros(len(column.values), dtype=np.int64)
    for code in dict.fromkeys(column.codes.tolist()):
        name = "" if code in faults else name_text(table, column.values[code])
        numbers[code] = named.setdefault(name_key(name), (len(named), name))[0]
    if len(named) > limits.SCENARIOS:
        table.problems.add(
            f"{table.label} has {len(named):,} scenarios, over the limit of {limits.SCENARIOS:,}"
        )
    scenario = numbers[column.codes]
    if (orders := read_orders(source, table, network, types, lanes, settings, scenario)) is None:
        return ()
    table.totals["scenarios"] = len(named)
    demand, owner = orders.demand, scenario[orders.positions]
    order = np.argsort(owner, kind="stable")
    parts = np.split(order, np.searchsorted(owner[order], np.arange(1, len(named))))
    return tuple(
        (name, Demand(demand.lane[part], demand.due[part], demand.wagons[part]))
        for (_, name), part in zip(named.values(), parts, strict=True)
    )
