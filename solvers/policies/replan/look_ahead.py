"""The linear programme that `replan` solves each morning, for one wagon type.

Its rows are days by places: a station balances its wagons, and a lane with orders its loads. Its columns are
days by arcs. A first-order method goes on from the day before for a fixed number of steps. A simplex would
need hundreds of dense pivots a morning, for a precision that tomorrow's orders make worthless.
"""

from dataclasses import dataclass

import numpy as np

from ...jit.compiled import compiled_for
from ...model.lanes import lanes_of
from ...problem.columns import HireColumns, MoveColumns
from ...problem.instance import Demand, Floats, Instance, Ints
from ...problem.plan import Plan
from ...problem.scenario import loaded_days, release_days
from .arcs import LAYERS, NOWHERE, Allowances, Arcs
from .kernel import AMOUNT, ANCHOR, GAIN, SHARE, STEP, UPPER, VALUE, WITHHELD, iterate

_UNUSED_EMPTIES_PER_NODE = 1.0
_PRIMAL_WEIGHT = 0.3  # in a typical load's gain, over a typical order's wagons
_STEPS = 150  # between restarts


@dataclass(frozen=True)
class Prospects:
    """What a morning's plan starts from, for all wagon types. Day axes start at day 1."""

    day: int
    supply: Floats  # by day, type and station: the wagons that become free
    loads: Floats  # by day and lane: the loads that may first leave. The day's own are all that wait
    unserved: Demand  # has those that wait, by their due days
    layers: Floats  # by lane: the wagons in one layer of safety stock
    returnable: Ints | None  # as in `Morning`


class LookAhead:
    """`flows` and `duals` are the last solution. Row 0 of each is day 1."""

    def __init__(self, forecast: Instance, wagon_type: int, cargo: Ints, allowances: Allowances) -> None:
        self._forecast = forecast
        self._type = wagon_type
        arcs = self.arcs = Arcs(forecast, wagon_type, cargo, allowances)
        self.flows = np.zeros(arcs.gains.shape)
        self.duals = np.zeros((forecast.days + 1, arcs.places))
        orders = forecast.demand.wagons[forecast.lanes.wagon_type[forecast.demand.lane] == wagon_type]
        gains = np.abs(arcs.gains[0, arcs.loaded])
        typical_gain = float(np.median(gains[gains > 0])) if gains.any() else 1.0
        self._weight = _PRIMAL_WEIGHT * typical_gain / (orders.mean() if len(orders) else 1)

    def take_flows(self, plan: Plan, prospects: Prospects) -> None:
        """Sets `flows` to those of a valid plan, given the `prospects` of day 1."""
        arcs = self.arcs
        flows = self.flows
        moves = plan.moves[plan.move_columns.wagon_type == self._type]
        move = MoveColumns.of(moves)
        lane = lanes_of(self._forecast, moves)
        carried = move.loaded > 0
        flows[:] = 0
        cargo = np.searchsorted(arcs.cargo, lane[carried])
        np.add.at(flows[:, arcs.loaded], (move.day[carried] - 1, cargo), move.loaded[carried])
        np.add.at(flows[:, arcs.empty], (move.day - 1, np.searchsorted(arcs.lanes, lane)), move.empty)
        if "hires" in plan.tables:
            hires = HireColumns.of(plan.tables["hires"])
            hires = hires[hires.wagon_type == self._type]
            at = (hires.day - 1, np.searchsorted(arcs.offers, hires.station))
            np.add.at(flows[:, arcs.hired], at, hires.hired)
            np.add.at(flows[:, arcs.returned], at, hires.returned)
        day, arc = np.nonzero(flows)
        # The last row and column take what goes past the horizon, or nowhere.
        change = np.pad(self._amounts(prospects), (0, 1))
        wagons = flows[day, arc]
        for place, span, share in (
            (arcs.tail, 0, -1),
            (arcs.side, 0, -1),
            (arcs.head, arcs.span[day, arc], 1),
            (
                arcs.second,
                arcs.second_span[day, arc],
                (arcs.splits[:, SHARE] - arcs.splits[:, WITHHELD])[arc],
            ),
        ):
            np.add.at(change, (np.minimum(day + span, len(flows)), place[arc]), wagons * share)
        flows[:, arcs.carriers] = change[:-1, :-1].cumsum(axis=0)

    def solve(self, prospects: Prospects, last: int, restarts: int) -> None:
        """Plans up to day `last`. Wagons left after `last` are valued at the following days' duals."""
        arcs = self.arcs
        window = slice(prospects.day - 1, last)
        width = self.duals.shape[1]
        flows = self.flows[window]
        gains = arcs.gains[window]
        duals = self.duals[prospects.day - 1 :]
        upper = self._upper_limits(prospects, window)
        allowed = arcs.is_open[window] & (upper > 0)

        def rows_of(place: Ints, day: Ints) -> Ints:
            """Row 0 stands for no row, and the last `width` for all days after the horizon."""
            return (1 + np.minimum(day, len(duals) - 1) * width + place) * (place != NOWHERE)

        offset = np.arange(len(flows))[:, None]
        tails = rows_of(arcs.tail, offset)
        heads = rows_of(arcs.head, offset + arcs.span[window])
        rows = np.zeros((1 + duals.size, 5))
        solved = slice(1, 1 + len(flows) * width)
        rows[1:, VALUE] = duals.ravel()
        rows[solved, AMOUNT] = self._amounts(prospects)[window].ravel()
        for _ in range(restarts):
            duals_now = rows[:, ANCHOR] = rows[:, VALUE].copy()
            at = np.nonzero(self._promising(allowed, flows, gains - duals_now[tails] + duals_now[heads]))
            sides = rows_of(arcs.side[at[1]], at[0])
            splits = arcs.splits[at[1]]
            seconds = rows_of(arcs.second[at[1]], at[0] + arcs.second_span[window][at])
            ends = np.column_stack([tails[at], heads[at], sides, seconds]).astype(np.uint32)
            # Steps by Pock and Chambolle's rule.
            columns = np.empty((len(ends), 5))
            columns[:, VALUE] = columns[:, ANCHOR] = flows[at]
            columns[:, GAIN] = gains[at]
            columns[:, UPPER] = upper[at]
            columns[:, STEP] = 1 / (self._weight * (2 + (sides > 0) + splits[:, SHARE] - splits[:, WITHHELD]))
            sizes = np.column_stack(
                [np.ones(len(ends)), 1 - splits[:, WITHHELD], sides > 0, splits[:, SHARE]]
            )
            rows[solved, STEP] = self._weight / np.bincount(ends.ravel(), sizes.ravel(), len(rows))[solved]
            arguments = ends, columns, splits, rows, _STEPS
            compiled_for(iterate, *arguments)(*arguments)
            flows[:] = 0
            flows[at] = columns[:, VALUE]
        duals[:] = rows[1:, VALUE].reshape(duals.shape)

    def add_moves(self, day: int, moves: Floats, hires: Floats) -> None:
        """Adds the day's loaded and empty wagons to two rows by lane, and its hires less those returned."""
        arcs = self.arcs
        flows = self.flows[day - 1]
        moves[0, arcs.cargo] += flows[arcs.loaded]
        moves[1, arcs.lanes] += flows[arcs.empty]
        hires[self._type, arcs.offers] += flows[arcs.hired] - flows[arcs.returned]

    def _amounts(self, prospects: Prospects) -> Floats:
        """Days by places: what comes to each from outside."""
        arcs = self.arcs
        today = prospects.day - 1
        amounts = [prospects.supply[:, self._type], prospects.loads[:, arcs.cargo]]
        if prospects.returnable is not None:
            returnable = prospects.returnable[1:, self._type, arcs.offers]
            freed, unhired = np.zeros((2, self._forecast.days, len(arcs.offers)))
            freed[today:] = np.diff(returnable[today:-1], axis=0, prepend=0)
            unhired[today] = np.maximum(arcs.most - returnable[-1], 0)
            amounts += [freed, unhired[:, np.isfinite(arcs.most)]]
        return np.hstack(amounts)

    def _upper_limits(self, prospects: Prospects, window: slice) -> Floats:
        """The window's days by arcs. No more loads can wait than have not lapsed."""
        arcs = self.arcs
        forecast = self._forecast
        today = prospects.day - 1
        upper = np.full(self.flows[window].shape, np.inf)
        upper[:, arcs.spare] = np.tile(prospects.layers[arcs.cargo], LAYERS)
        if len(arcs.lapsing):
            lanes = arcs.cargo[arcs.lapsing]
            lapse = arcs.lapse[arcs.lapsing]
            old = prospects.unserved
            loads = upper[:, arcs.dropped] = prospects.loads[window][:, lanes]
            change = np.pad(loads, ((0, 1), (0, 0)))
            day, lane = np.nonzero(loads[1:])
            np.subtract.at(
                change, (np.minimum(day + 1 + lapse[lane], len(loads)), lane), loads[day + 1, lane]
            )
            waits = np.isin(old.lane, lanes) & (release_days(forecast, old) <= prospects.day)
            lane = np.searchsorted(lanes, old.lane[waits])
            last_chance = old.due[waits] + lapse[lane] - loaded_days(forecast)[old.lane[waits]]
            np.subtract.at(change, (np.clip(last_chance - 1 - today, 0, len(loads)), lane), old.wagons[waits])
            upper[:, arcs.wait.start + arcs.lapsing] = np.maximum(change[:-1].cumsum(axis=0), 1e-9)
        return upper

    def _promising(self, allowed: np.ndarray, flows: Floats, reduced_gains: Floats) -> np.ndarray:
        """Few empty trips are ever of use: keeps those in use, and the others of best reduced gain."""
        kept = allowed.copy()
        empty = self.arcs.empty
        unused = allowed[:, empty] & (flows[:, empty] <= 0)
        gains = reduced_gains[:, empty]
        most = int(_UNUSED_EMPTIES_PER_NODE * flows[:, self.arcs.idle].size)
        if len(candidates := gains[unused]) > most:
            kept[:, empty] &= ~unused | (gains >= np.partition(candidates, -most)[-most])
        return kept
