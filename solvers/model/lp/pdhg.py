"""Estimates the relaxation's flows and duals with matrix products alone.

The method is the primal-dual hybrid gradient (PDHG) with reflection and a Halpern anchor. Each epoch restarts
it on the columns that carry flow or have the best reduced gains, so most empty trips never enter the matrix.
"""

import numpy as np

from ...problem.instance import Floats, Ints
from ..programme import Programme
from .clock import Clock

_SPARE_COLUMNS_PER_NODE = 2
_WEIGHT_RANGE = (1e-4, 1e2)  # of the first weight


def promising_columns(programme: Programme, flows: Floats, duals: Floats, spare: int) -> Ints:
    """All columns that are not trips, the trips in use, and the `spare` others of best reduced gain."""
    reduced_gain = programme.reduced_gains(duals)
    kept = flows > 0
    kept[: programme.trips.start] = kept[programme.trips.stop :] = True
    others = np.flatnonzero(~kept)
    if spare < len(others):
        reduced_gain = reduced_gain[others]
        cut = np.partition(reduced_gain, -spare)[-spare]
        better = others[reduced_gain > cut]
        tied = others[reduced_gain == cut]
        others = np.append(better, tied[:: max(len(tied) // (spare - len(better)), 1)])
    kept[others] = True
    return np.flatnonzero(kept)


class Pdhg:
    def __init__(self, programme: Programme) -> None:
        self.programme = programme
        self.flows = np.zeros(programme.columns)
        self.duals = np.zeros(programme.rows)
        self.imbalance = np.inf  # the primal infeasibility, as a share of all loads
        self._loads = max(float(programme.loads.sum()), 1.0)
        gains = np.abs(programme.gain[programme.loaded])
        # A few forbidden trips must not set the scale.
        typical_gain = (
            float(np.minimum(gains, 100 * np.median(gains[gains > 0])).mean()) if gains.any() else 1.0
        )
        typical_order = self._loads / max(len(programme.loads), 1)
        # The primal weight, in money per wagon: it balances the step sizes of duals and flows.
        self._first_weight = self._weight = 0.3 * typical_gain / typical_order

    def run_epoch(self, steps: int, clock: Clock) -> None:
        # Imported here, because small instances never need it and it would double their running time.
        from scipy.sparse import csc_array

        programme = self.programme
        columns = promising_columns(
            programme, self.flows, self.duals, _SPARE_COLUMNS_PER_NODE * programme.nodes
        )
        starts, rows, values = programme.matrix(columns)
        matrix = csc_array((values, rows, starts), shape=(programme.rows, len(columns)))
        row_lower, row_upper = programme.row_limits()
        upper = programme.column_limits(columns)[1]

        # Steps by Pock and Chambolle's rule, with a day of delay counting for little beside a wagon.
        row_scale = (np.isfinite(row_lower) | np.isfinite(row_upper)).astype(float)
        row_scale[programme.delay_row] /= programme.days
        sizes = abs(matrix)
        unit = np.ones(len(columns))
        if (added := columns >= programme.trips.stop).any():  # a train counts in wagons
            unit[added] = 1 / np.maximum(sizes[:, added].max(axis=0).toarray().ravel(), 1)
        row_step = np.maximum(row_scale, 1 / programme.days) / np.maximum(sizes @ unit, 1)
        column_step = unit / np.maximum(sizes.T @ row_scale, 1e-9)
        dual_step = row_step * self._weight
        flow_step = column_step / self._weight
        pay = (matrix * flow_step).T.tocsr()
        use = (matrix * dual_step[:, None]).tocsr()
        gain = programme.gain[columns] * flow_step
        least = row_lower * dual_step
        most = row_upper * dual_step
        fixed = programme.start if programme.fleet is not None else slice(0)

        first_flows = self.flows[columns]
        first_duals = self.duals
        flows = first_flows
        duals = first_duals
        for step in range(2, steps + 2):
            new_flows = np.maximum(flows + gain - pay @ duals, 0.0)
            new_flows[fixed] = upper[fixed]
            reflected = 2 * new_flows - flows
            pushed = duals + use @ reflected
            new_duals = pushed - np.minimum(np.maximum(pushed, least), most)
            flows = reflected + (first_flows - reflected) * (1 / step)
            duals = (2 * new_duals - duals) * (1 - 1 / step) + first_duals * (1 / step)
            if clock.expired:
                break

        self._rebalance(
            float(((new_flows - first_flows) ** 2 / column_step).sum()),
            float(((new_duals - first_duals) ** 2 / row_step).sum()),
        )
        self.flows = np.zeros(programme.columns)
        self.duals = new_duals
        self.flows[columns] = new_flows
        activity = matrix @ new_flows
        broken = np.abs(activity - np.clip(activity, row_lower, row_upper))
        self.imbalance = float((broken * row_scale).sum()) / self._loads

    def _rebalance(self, flows_moved: float, duals_moved: float) -> None:
        if flows_moved > 0 and duals_moved > 0:
            weight = (self._weight * (duals_moved / flows_moved) ** 0.5) ** 0.5
            low, high = (self._first_weight * factor for factor in _WEIGHT_RANGE)
            self._weight = min(max(weight, low), high)
