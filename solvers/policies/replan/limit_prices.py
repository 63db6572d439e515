"""Prices on the limits of `capacity`, by which the wagon types' look-aheads share them."""

import numpy as np

from ...model.rules.capacity import DailyLimits
from ...problem.instance import Floats, Instance
from ..morning import Morning
from .look_ahead import LookAhead

_STEP = 0.02  # in what a load earns, for a limit that is passed by its own size


class LimitPrices:
    """A price rises while the look-aheads together pass its limit, and falls while they leave room."""

    def __init__(self, forecast: Instance, programmes: list[LookAhead], prices: Floats | None = None) -> None:
        limits = self._limits = DailyLimits(forecast)
        self._forecast = forecast
        self._programmes = programmes
        self.prices = np.zeros(len(limits)) if prices is None else prices.copy()
        self._left: Floats = limits.allowed.astype(float)
        self._highest = np.where(
            np.isinf(limits.price), np.inf, forecast.weights.profit * np.nan_to_num(limits.price, posinf=0)
        )
        self._uses = [self._uses_of(programme, k, forecast) for k, programme in enumerate(programmes)]
        self._gains = [programme.arcs.gains.copy() for programme in programmes]
        loads = np.concatenate([np.abs(one.arcs.gains[0, one.arcs.loaded]) for one in programmes])
        self._step = _STEP * (np.median(loads) if len(loads) else 0) / np.maximum(limits.allowed, 1)
        self._charge()

    def take_in(self, wagon_type: int) -> None:
        """After that type's look-ahead has been replaced by a new one."""
        programme = self._programmes[wagon_type]
        self._uses[wagon_type] = self._uses_of(programme, wagon_type, self._forecast)
        self._gains[wagon_type] = programme.arcs.gains.copy()
        self._charge()

    def see(self, morning: Morning) -> None:
        self._left = morning.wagons_left[self._limits.day, self._limits.row]

    def adjust(self, first_day: int, last_day: int) -> None:
        """To the flows of these days."""
        used = np.zeros(len(self.prices))
        for programme, (cell, limit) in zip(self._programmes, self._uses, strict=True):
            own = slice(*np.searchsorted(cell, np.array([first_day - 1, last_day]) * programme.arcs.count))
            used += np.bincount(limit[own], programme.flows.ravel()[cell[own]], len(used))
        planned = self._limits.day <= last_day
        self.prices = np.clip(self.prices + self._step * (used - self._left) * planned, 0, self._highest)
        self._charge()

    def _charge(self) -> None:
        for programme, gains, (cell, limit) in zip(self._programmes, self._gains, self._uses, strict=True):
            programme.arcs.gains[:] = gains - np.bincount(cell, self.prices[limit], gains.size).reshape(
                gains.shape
            )

    def _uses_of(
        self, programme: LookAhead, wagon_type: int, forecast: Instance
    ) -> tuple[np.ndarray, np.ndarray]:
        """Positions in the flattened table of days by arcs, in order, each with a limit that it uses."""
        arcs = programme.arcs
        limits = self._limits
        stations = len(forecast.stations)
        cells = []
        counted = []
        for block, uses in (
            (arcs.loaded, limits.uses_of_wagons(arcs.cargo, True)),
            (arcs.empty, limits.uses_of_wagons(arcs.lanes, False)),
            (arcs.idle, limits.uses_of_standing(wagon_type * stations + np.arange(stations))),
        ):
            day, trip = np.indices((forecast.days, block.stop - block.start)).reshape(2, -1)
            position, limit = limits.entries(uses, trip, day + 1)
            cells.append(day[position] * arcs.count + block.start + trip[position])
            counted.append(limit)
        order = np.argsort(np.concatenate(cells), kind="stable")
        return np.concatenate(cells)[order], np.concatenate(counted)[order]
