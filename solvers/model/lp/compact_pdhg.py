"""PDHG for a compact programme. Its steps are compiled, and each lane's are scaled by the lane's traffic."""

import numpy as np
from scipy.sparse import csc_array

from ...jit.compiled import compiled_for
from ...problem.instance import Floats
from ..compact import in_columns_of
from ..programme import Programme
from .clock import Clock
from .pdhg import promising_columns
from .pdhg_kernel import PdhgState, take_steps

_ENTRIES_BETWEEN_LOOKS = 3e7  # at the clock
_FIRST_WEIGHT = 0.5  # in what a load earns
_DAYS_STANDING = 3


class CompactPdhg:
    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self.flows = np.zeros(programme.columns)
        self.duals = np.zeros(programme.rows)
        self.imbalance = np.inf  # the primal infeasibility, as a share of all loads
        self._sizes = _typical_flows(programme)
        gains = np.abs(programme.goal.profit_weight * programme.money[programme.loaded])
        gains += programme.goal.delay_price
        # Money for each typical flow: it balances the steps of duals and of flows.
        self._weight = _FIRST_WEIGHT * (float(np.median(gains[gains > 0])) if gains.any() else 1.0)
        # At these duals a load is worth nothing, and no longer seems to gain all the delay that it saves.
        waited = programme.days if programme.repeats else programme.days + 1 - programme.due
        self.duals[programme.demand_rows] = programme.goal.delay_price * waited

    def move_to(self, programme: Programme) -> None:
        """Goes on in a programme with the same places and rows, but other empty lanes or other amounts."""
        self.flows = in_columns_of(programme, self.programme, self.flows)
        self.programme = programme
        self._sizes = _typical_flows(programme)

    def run_epoch(self, steps: int, clock: Clock) -> None:
        programme = self.programme
        kept = self.flows.copy()
        kept[programme.loaded] = 1
        columns = promising_columns(programme, kept, self.duals, programme.nodes // 2 + 1)
        columns = columns[programme.column_limits(columns)[1] > 0]
        # Columns with equally many entries follow each other, so that the processor foresees their loops.
        columns = columns[np.argsort(np.diff(programme.matrix(columns)[0]), kind="stable")]
        lower, upper = programme.column_limits(columns)
        starts, rows, values = programme.matrix(columns)
        matrix = csc_array((values, rows, starts), shape=(programme.rows, len(columns)))
        row_lower, row_upper = programme.row_limits()

        # Steps by Pock and Chambolle's rule, with a day of delay counting for little beside a wagon.
        row_scale = (np.isfinite(row_lower) | np.isfinite(row_upper)).astype(float)
        row_scale[programme.delay_row] /= programme.days
        entries = abs(matrix)
        sizes = self._sizes[columns]
        row_step = np.maximum(row_scale, 1 / programme.days) / np.maximum(entries @ sizes, 1e-9)
        column_step = sizes / np.maximum(entries.T @ row_scale, 1e-9)
        state = PdhgState(
            first_entry=starts.astype(np.uint32),
            gain=programme.gain[columns],
            lower=lower,
            upper=upper,
            flow_step=column_step / self._weight,
            flow=self.flows[columns],
            first_flow=self.flows[columns],
            entry_row=rows.astype(np.uint32),
            entry_value=values.astype(np.float32),
            row_lower=row_lower,
            row_upper=row_upper,
            dual_step=row_step * self._weight,
            dual=self.duals.copy(),
            first_dual=self.duals,
            activity=np.zeros(programme.rows),
        )
        take = compiled_for(take_steps, state, 0, 0, False)
        stride = max(int(_ENTRIES_BETWEEN_LOOKS / max(len(rows), 1)), 1)
        for first in range(0, steps, stride):
            ends = first + stride >= steps or clock.expired
            take(state, first, min(first + stride, steps), ends)
            if ends:
                break

        flows_moved = float(((state.flow - state.first_flow) ** 2 / column_step).sum())
        duals_moved = float(((state.dual - state.first_dual) ** 2 / row_step).sum())
        if flows_moved > 0 and duals_moved > 0:
            self._weight = (self._weight * (duals_moved / flows_moved) ** 0.5) ** 0.5
        self.flows = np.zeros(programme.columns)
        self.flows[columns] = state.flow
        self.duals = state.dual
        activity = matrix @ state.flow
        broken = np.abs(activity - np.clip(activity, row_lower, row_upper))
        self.imbalance = float((broken * row_scale).sum()) / max(float(programme.loads.sum()), 1.0)


def _typical_flows(programme: Programme) -> Floats:
    """By column, from the loads of a day on its lane or at its places."""
    instance = programme.instance
    busy_days = np.bincount(instance.demand.lane, minlength=len(instance.lanes))
    by_lane = instance.lane_loads / np.maximum(busy_days, 1)
    ordered = np.unique(programme.demand_lane)
    by_place = np.ones(programme.places)
    for end in programme.network.ends_of(ordered):
        np.add.at(by_place, end, by_lane[ordered])
    sizes = np.full(programme.columns, by_place.mean())
    subject = programme.subject
    standing = slice(programme.start.start, programme.end.stop)
    sizes[standing] = _DAYS_STANDING * by_place[subject[standing]]
    sizes[programme.waiting] = by_lane[programme.demand_lane]
    sizes[programme.loaded] = by_lane[subject[programme.loaded]]
    origin, destination = programme.network.ends_of(subject[programme.empty])
    sizes[programme.empty] = np.minimum(by_place[origin], by_place[destination])
    lost = programme.column_blocks["lost"]
    sizes[lost.span] = by_lane[lost.keys[:, 0] - 1]
    return sizes
