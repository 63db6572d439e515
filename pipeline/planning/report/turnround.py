"""The figures that railways steer by: cycle time, loads per wagon, and the share of empty kilometres."""

from functools import partial

import numpy as np

from ...analysis.plan_summary import PlanSummary
from ...common.formatting import number, percent
from ...common.tables import Column, ReportTable


class Turnround:
    """Each figure has a value for each wagon type and a last one for all. A value may be None."""

    def __init__(self, summary: PlanSummary) -> None:
        self._types = list(summary.by_type)
        usage = [*summary.by_type.values(), summary.total]
        instance = summary.ledger.instance
        moves = summary.ledger.move_columns
        self.cycle_days = [one.wagon_days / one.carried if one.carried else None for one in usage]
        self.loads_per_wagon = [
            one.carried * instance.days / one.wagon_days if one.wagon_days else None for one in usage
        ]
        moves = moves[moves.wagons > 0]
        links = instance.links
        km = np.zeros(len(moves)) if links is None else links.km_between(moves.origin, moves.destination)
        km[np.isinf(km)] = np.nan  # a trip with no way over the links leaves the share unknown
        by_type = [
            np.bincount(moves.wagon_type, km * wagons, len(self._types))
            for wagons in (moves.loaded, moves.empty)
        ]
        loaded, empty = (np.append(run, run.sum()).tolist() for run in by_type)
        self.empty_km_share = [
            e / (e + full) if e + full > 0 else None for full, e in zip(loaded, empty, strict=True)
        ]

    def table(self) -> ReportTable:
        has_km = any(share is not None for share in self.empty_km_share)
        return ReportTable(
            Column("Wagon type", [*self._types, "All"]),
            Column("Cycle time (days)", self.cycle_days, partial(number, decimals=1)),
            Column("Loads per wagon", self.loads_per_wagon, partial(number, decimals=2)),
            *([Column("Km empty", self.empty_km_share, percent)] if has_km else []),
        )

    def data(self) -> dict[str, float | None]:
        return {name: getattr(self, name)[-1] for name in ("cycle_days", "loads_per_wagon", "empty_km_share")}
