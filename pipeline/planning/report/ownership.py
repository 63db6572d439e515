"""How many wagons to own, where they can be hired or stand in the workshop, or orders can be lost."""

from typing import Any

import numpy as np
from markupsafe import Markup

from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own
from railfleet.solvers.problem.rules.service import shares_carried

from ...analysis.plan_summary import PlanSummary, ownership_matters
from ...common.formatting import money, number, percent
from ...common.tables import Column, ReportTable
from ...report.figures import PALETTE, figure
from ..solved_plan import SolvedPlan
from .figures import bars_by_day, layout_by_day


class Ownership:
    def __init__(self, solution: SolvedPlan, summary: PlanSummary) -> None:
        self._solution = solution
        self._summary = summary
        instance, ledger = self._instance, self._ledger = solution.instance, summary.ledger
        self.matters = ownership_matters(instance)
        self.owned = wagons_to_own(instance, ledger.wagons)
        self._hired = (
            np.zeros((instance.days, len(self.owned)), int)
            if ledger.hired is None
            else ledger.hired.sum(axis=2)
        )
        self._shares = shares_carried(ledger) if "service" in instance.tables else {}

    def table(self) -> ReportTable:
        """The last row is the total."""
        usage = [*self._summary.by_type.values(), self._summary.total]
        carried = [one.carried / one.loads if one.loads else None for one in usage]
        return ReportTable(
            Column("Wagon type", [*self._summary.by_type, "All"]),
            Column("To own", [*self.owned, sum(self.owned)], number),
            Column("In service", [one.wagons for one in usage], number),
            Column(
                "Most on hire",
                [*self._hired.max(axis=0).tolist(), int(self._hired.sum(axis=1).max())],
                number,
            ),
            Column("Carried", carried, percent),
            Column("On time", [one.on_time_share for one in usage], percent),
            Column("Lost", [None if share is None else 1 - share for share in carried], percent),
        )

    def promises(self) -> ReportTable:
        """Each min_carried, and what the best plan would gain without it."""
        rows = self._promises()
        return ReportTable(
            Column("min_carried", [row["source"] for row in rows]),
            *(
                Column(key.capitalize(), [row[key] for row in rows], number)
                for key in ("ordered", "needed", "carried")
            ),
            Column("Costs", [row["cost"] for row in rows], money),
        )

    def data(self) -> dict[str, Any]:
        names = self._instance.wagon_types
        data: dict[str, Any] = {"owned": dict(zip(names, self.owned, strict=True))}
        if self._ledger.hired is not None:
            data["most_on_hire"] = dict(zip(names, self._hired.max(axis=0).tolist(), strict=True))
        if self.matters:
            data["lost"] = {name: one.loads - one.carried for name, one in self._summary.by_type.items()}
        return data | ({"min_carried": self._promises()} if self._shares else {})

    def figure(self) -> Markup:
        instance = self._instance
        if self._ledger.hired is None:
            return Markup()
        bars = [
            bars_by_day(
                instance, "Owned, in service", PALETTE[0], np.full(instance.days, self._ledger.wagons.sum())
            ),
            bars_by_day(instance, "On hire", PALETTE[1], self._hired.sum(axis=1)),
        ]
        layout = layout_by_day(instance, "Wagons") | {"showlegend": True, "legend": {"traceorder": "normal"}}
        return figure("owned-and-hired", bars, layout, title="Owned and hired wagons", height=300)

    def _promises(self) -> list[dict[str, Any]]:
        return [
            {"source": self._instance.tables["service"].places[row], "ordered": ordered, "needed": needed}
            | {"carried": carried, "cost": self._solution.promise_costs.get(row)}
            for row, (carried, needed, ordered) in self._shares.items()
        ]
