"""The linear programme that `replan` solves each morning, for one wagon type.

Its rows are days by places: a station balances its wagons, and a lane with orders its loads. Its columns are
days by arcs. A first-order method goes on from the day before for a fixed number of steps. A simplex would
need hundreds of dense pivots a morning, for a precision that tomorrow's orders make worthless.
"""

import numpy as np

from ..jit.compiled import compiled_for
from ..model.terms.lanes import lanes_of
from ..problem.instance import Floats, Instance, Ints
from ..problem.plan import Plan
from ..problem.scenario import loaded_days
from .kernel import AMOUNT, ANCHOR, GAIN, STEP, UPPER, VALUE, iterate
from .morning import days_until_free

LAYERS = 4  # of safety stock, each less likely to be needed than the one before
_UNUSED_EMPTIES_PER_NODE = 1.0
_PRIMAL_WEIGHT = 0.3  # in a typical load's gain, over a typical order's wagons
_STEPS = 150  # between restarts


class LookAhead:
    """`flows` and `duals` are the last solution. Row 0 of each is day 1."""

    def __init__(self, forecast: Instance, wagon_type: int, cargo: Ints, chances: Floats) -> None:
        """`cargo` are the lanes that may have orders. `chances` are those of each layer of safety stock."""
        lanes, days, stations = forecast.lanes, forecast.days, len(forecast.stations)
        self._forecast, self._type, self.cargo = forecast, wagon_type, cargo
        self._lanes = own = np.flatnonzero(lanes.wagon_type == wagon_type)
        edges = np.cumsum([0, stations, len(cargo), len(cargo), LAYERS * len(cargo), len(own)]).tolist()
        self._idle, self._wait, self._loaded, self._spare, self._empty = map(slice, edges, edges[1:])

        places, origin, spare = np.arange(edges[2]), lanes.origin[cargo], np.tile(cargo, LAYERS)
        loaded_span, empty_span = days_until_free(forecast)
        self._tail = np.concatenate([places, origin, lanes.origin[spare], lanes.origin[own]])
        self._head = np.concatenate([places, lanes.destination[np.concatenate([cargo, spare, own])]])
        self._span = np.concatenate(
            [np.ones_like(places), loaded_span[cargo], np.full_like(spare, days), empty_span[own]]
        )
        self._gains, self._open = self._gains_and_openings(chances)
        self.flows, self.duals = np.zeros((days, edges[-1])), np.zeros((days + 1, len(places)))

        orders = forecast.demand.wagons[lanes.wagon_type[forecast.demand.lane] == wagon_type]
        gains = np.abs(self._gains[0, self._loaded])
        typical_gain = float(np.median(gains[gains > 0])) if gains.any() else 1.0
        self._weight = _PRIMAL_WEIGHT * typical_gain / (orders.mean() if len(orders) else 1)

    def take_flows(self, plan: Plan, supply: Floats, loads: Floats) -> None:
        """Sets `flows` to those of a valid plan. The other arguments are as for `solve`, on day 1."""
        moves = plan.moves[plan.moves[:, 3] == self._type]
        day, lane, carried = moves[:, 0] - 1, lanes_of(self._forecast, moves), moves[:, 4] > 0
        self.flows[:] = 0
        cargo = np.searchsorted(self.cargo, lane[carried])
        np.add.at(self.flows[:, self._loaded], (day[carried], cargo), moves[carried, 4])
        np.add.at(self.flows[:, self._empty], (day, np.searchsorted(self._lanes, lane)), moves[:, 5])
        day, arc = np.nonzero(self.flows)
        change = np.vstack([supply, np.zeros(supply.shape[1])])
        np.subtract.at(change, (day, self._tail[arc]), self.flows[day, arc])
        np.add.at(
            change, (np.minimum(day + self._span[arc], len(supply)), self._head[arc]), self.flows[day, arc]
        )
        self.flows[:, self._idle] = change[:-1].cumsum(axis=0)
        self.flows[:, self._wait] = (loads - self.flows[:, self._loaded]).cumsum(axis=0)

    def solve(
        self, day: int, last: int, supply: Floats, loads: Floats, layers: Floats, restarts: int
    ) -> None:
        """Plans from `day` to `last`. Wagons left after `last` are valued at the following days' duals.

        Args:
            supply: Days by stations: the wagons that become free.
            loads: Days by cargo lanes: the loads that may first leave.
            layers: The wagons in one layer of safety stock, for each cargo lane.
        """
        window, width = slice(day - 1, last), self.duals.shape[1]
        flows, gains, duals = self.flows[window], self._gains[window], self.duals[day - 1 :]
        upper = np.full(flows.shape[1], np.inf)
        upper[self._spare] = np.tile(layers, LAYERS)
        allowed = self._open[window] & (upper > 0)
        # Row 0 stands for no row, and the last `width` for all days after the horizon.
        offset = np.arange(len(flows))[:, None]
        tails = 1 + offset * width + self._tail
        heads = 1 + np.minimum(offset + self._span, len(duals) - 1) * width + self._head
        rows, solved = np.zeros((1 + duals.size, 5)), slice(1, 1 + len(flows) * width)
        rows[1:, VALUE] = duals.ravel()
        rows[solved, AMOUNT] = np.hstack([supply[window], loads[window]]).ravel()
        for _ in range(restarts):
            duals_now = rows[:, ANCHOR] = rows[:, VALUE].copy()
            at = np.nonzero(self._promising(allowed, flows, gains - duals_now[tails] + duals_now[heads]))
            loaded = (at[1] >= self._loaded.start) & (at[1] < self._loaded.stop)
            sides = (1 + at[0] * width + at[1] - len(self.cargo)) * loaded
            ends = np.column_stack([tails[at], heads[at], sides]).astype(np.uint32)
            # Steps by Pock and Chambolle's rule.
            columns = np.empty((len(ends), 5))
            columns[:, VALUE] = columns[:, ANCHOR] = flows[at]
            columns[:, GAIN], columns[:, UPPER] = gains[at], upper[at[1]]
            columns[:, STEP] = 1 / (self._weight * (2 + loaded))
            rows[solved, STEP] = self._weight / np.bincount(ends.ravel(), minlength=len(rows))[solved]
            compiled_for(iterate, ends, columns, rows, _STEPS)(ends, columns, rows, _STEPS)
            flows[:] = 0
            flows[at] = columns[:, VALUE]
        duals[:] = rows[1:, VALUE].reshape(duals.shape)

    def add_moves(self, day: int, moves: Floats) -> None:
        """Adds the day's loaded and empty wagons to two rows by lane."""
        moves[0, self.cargo] += self.flows[day - 1, self._loaded]
        moves[1, self._lanes] += self.flows[day - 1, self._empty]

    def _promising(self, allowed: np.ndarray, flows: Floats, reduced_gains: Floats) -> np.ndarray:
        """Few empty trips are ever of use: keeps those in use, and the others of best reduced gain."""
        kept = allowed.copy()
        unused = allowed[:, self._empty] & (flows[:, self._empty] <= 0)
        gains, most = reduced_gains[:, self._empty], int(_UNUSED_EMPTIES_PER_NODE * flows[:, self._idle].size)
        if len(candidates := gains[unused]) > most:
            kept[:, self._empty] &= ~unused | (gains >= np.partition(candidates, -most)[-most])
        return kept

    def _gains_and_openings(self, chances: Floats) -> tuple[Floats, np.ndarray]:
        """Each column's part of the score, and whether its trip ends in time."""
        forecast, lanes, cargo = self._forecast, self._forecast.lanes, self.cargo
        money, price = forecast.weights.profit, forecast.weights.delay * forecast.delay_cost
        holding, margin = money * forecast.holding_cost_per_day[self._type], money * lanes.margin[cargo]
        days_left, way = np.arange(forecast.days)[::-1, None], loaded_days(forecast)[cargo]
        gains = np.zeros((forecast.days, self._empty.stop))
        is_open = np.ones(gains.shape, bool)
        gains[:, self._idle], gains[:, self._empty] = -holding, -money * lanes.empty_cost[self._lanes]
        is_open[:, self._empty] = lanes.empty_days[self._lanes] <= days_left
        gains[:, self._loaded], is_open[:, self._loaded] = (
            margin + price * (days_left - way + 1),
            way <= days_left,
        )
        # An order can wait until its lane's last departure, so that is when a spare wagon must be there.
        chance, in_vain = chances[:, None], holding[lanes.origin[cargo]] * (way + 1)
        gains[:, self._spare] = (chance * (margin + price) - (1 - chance) * in_vain).ravel()
        is_open[:, self._spare] = np.tile(way, LAYERS) == days_left
        return gains, is_open
