"""The wagons that a policy has on hire, and what it may still hire and hand back."""

from collections.abc import Iterator

import numpy as np

from ..model.rules.hire import HireTerms, returnable_at_first
from ..problem.columns import HireColumns
from ..problem.instance import Instance, Ints


class Hires:
    """Arrays are by wagon type and station. `returnable` is that of `Morning`, with the day first."""

    def __init__(self, forecast: Instance, returnable: Ints | None = None) -> None:
        """Without `returnable`, as on the first morning."""
        self.terms = HireTerms(forecast)
        self.is_offered = "hire" in forecast.tables
        self.returnable = returnable_at_first(forecast) if returnable is None else returnable
        self._decided = list[HireColumns]()

    @property
    def spare(self) -> np.ndarray:
        """What each offer still has. It is negative where a limit was lowered under the wagons out."""
        return self.terms.most - self.returnable[-1]

    def shown(self) -> Ints | None:
        """`Morning.returnable`."""
        return self.returnable.copy() if self.is_offered else None

    def refusals(self, day: int, hired: Ints, returned: Ints) -> Iterator[tuple[np.ndarray, str]]:
        """For each term of the offers: where a morning's decisions break it, and the cause."""
        yield (hired + returned > 0) & ~self.terms.offered, "the table hire has no such offer"
        yield (
            returned > self.returnable[day],
            "more wagons are handed back than have been on hire for min_days",
        )
        yield (hired > 0) & (hired - returned > self.spare), "more wagons are on hire than max_wagons allows"

    def book(self, day: int, hired: Ints, returned: Ints) -> None:
        at = wagon_type, station = np.nonzero(hired + returned)
        if not len(station):
            return
        self._decided.append(
            HireColumns(
                day=np.full(len(station), day),
                station=station,
                wagon_type=wagon_type,
                hired=hired[at],
                returned=returned[at],
            )
        )
        days = np.arange(len(self.returnable))[:, None, None]
        first_day_back = np.minimum(day + self.terms.least_days, days[-1])
        self.returnable = np.maximum(self.returnable - returned, 0) + hired * (days >= first_day_back)

    def plan_tables(self) -> dict[str, Ints]:
        return {"hires": HireColumns.joined(*self._decided).rows} if self.is_offered else {}
