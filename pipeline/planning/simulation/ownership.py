"""The answer of a simulation where wagons can be hired or stand in the workshop, or orders can be lost."""

from typing import Any

import numpy as np

from railfleet.solvers.problem.instance import Floats
from railfleet.solvers.problem.rule import can_add_wagons

from ...common.formatting import isolated, number, percent
from ...common.tables import Column, ReportTable
from .findings import Simulation
from .promises import promises_met


def ownership_table(simulation: Simulation) -> ReportTable:
    """Shares are of the orders of all scenarios together."""
    carried, on_time = _shares(simulation).tolist()
    return ReportTable(
        Column("Wagon type", list(simulation.wagons)),
        Column("To own", list(simulation.owned.values()), number),
        Column("In service", list(simulation.wagons.values()), number),
        Column("Most on hire (mean)", _most_on_hire(simulation).round().tolist(), number),
        Column("Carried", carried, percent),
        Column("On time", on_time, percent),
        Column("Lost", [1 - share for share in carried], percent),
    )


def ownership_data(simulation: Simulation) -> dict[str, Any]:
    names = simulation.wagons
    data = dict[str, Any](owned=simulation.owned)
    data["carried"] = dict(zip(names, _shares(simulation)[0].tolist(), strict=True))
    if can_add_wagons(simulation.instance):
        data["most_on_hire"] = dict(zip(names, _most_on_hire(simulation).tolist(), strict=True))
    promises = promises_met(simulation.instance, simulation.played)
    return data | ({"min_carried": promises} if promises else {})


def promise_findings(simulation: Simulation) -> list[str]:
    sentences = [
        f"{isolated(one['source'])} asks that {percent(one['min_carried'])} of its orders are carried. "
        f"That is met in {percent(one['met'], 0)} of the scenarios, and on average "
        f"{percent(one['carried'])} are carried."
        for one in promises_met(simulation.instance, simulation.played)
    ]
    if (sizing := simulation.sizing) and not sizing.meets_promises:
        sentences.append(
            "No size that was tried meets min_carried on average, so the size was chosen without it. "
            "A policy carries the loads that pay: a higher lost_cost makes it carry more."
        )
    return sentences


def _shares(simulation: Simulation) -> Floats:
    """Two rows by type: carried, and on time."""
    counts = [[(own.loads, own.carried, own.on_time) for own in one.usage] for one in simulation.played]
    totals = np.sum(counts, axis=0).T
    return np.divide(totals[1:], totals[0], out=np.ones(totals[1:].shape), where=totals[0] > 0)


def _most_on_hire(simulation: Simulation) -> Floats:
    return np.mean([one.most_hired for one in simulation.played], axis=0)
