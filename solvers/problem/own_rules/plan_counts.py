"""The `plan` that a user's rule checks and prices."""

from typing import Any

import numpy as np

from ..operations import Operations
from .names import Naming

# Sums of amounts such as 0.1 are not exact, and a solver adds them in another order.
_ROUNDING = 1e-8


class PlanCounts:
    """Counts a plan's wagons. An argument is one name or day, or several. Left out, it stands for all."""

    def __init__(self, operations: Operations) -> None:
        self._operations = operations
        self._naming = Naming(operations.instance)

    def fleet(self, wagon_type: Any = None) -> int:
        """The owned wagons in service."""
        return int(self._operations.wagons[self._naming.wagon_types(wagon_type)].sum())

    def loaded(self, *, per: str = "trip", **trips: Any) -> float:
        """Loaded wagons, by `day`, `origin`, `destination` and `wagon_type`. `per` is trip, day or km."""
        return self._trips(True, per, **trips)

    def empty(self, *, per: str = "trip", **trips: Any) -> float:
        """The same for empty wagons."""
        return self._trips(False, per, **trips)

    def idle(self, *, day: Any = None, station: Any = None, wagon_type: Any = None) -> int:
        """The wagon-days spent standing."""
        naming = self._naming
        chosen = np.ix_(naming.days(day) - 1, naming.wagon_types(wagon_type), naming.stations(station))
        return int(self._operations.idle[chosen].sum())

    @staticmethod
    def exceeds(amount: float, limit: float) -> bool:
        """Whether `amount` is over `limit` by more than rounding explains."""
        return bool(amount - limit > _ROUNDING * max(abs(amount), abs(limit)))

    def _trips(
        self,
        loaded: bool,
        per: str,
        day: Any = None,
        origin: Any = None,
        destination: Any = None,
        wagon_type: Any = None,
    ) -> float:
        naming = self._naming
        move = self._operations.move_columns
        chosen = np.arange(len(move))
        for column, wanted, read in (
            (move.day, day, naming.days),
            (move.origin, origin, naming.stations),
            (move.destination, destination, naming.stations),
            (move.wagon_type, wagon_type, naming.wagon_types),
        ):
            if wanted is not None:
                chosen = chosen[np.isin(column[chosen], read(wanted))]
        wagons = (move.loaded if loaded else move.empty)[chosen]
        total = (wagons * naming.lengths(self._operations.move_lanes[chosen], per, loaded)).sum()
        return float(total) if per == "km" else int(total)
