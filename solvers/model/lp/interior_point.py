"""Mehrotra's interior point method, with a banded Cholesky factor.

A column joins rows that lie a few days apart, so in order of time the normal equations are a band. The work
then grows only in proportion to the days, where PDHG's and HiGHS's grow with their square.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...problem.instance import Floats
from ..programme import Programme
from .clock import Clock
from .highs import RestrictedProblem

_FEW_ITERATIONS = 8
_MOST_ITERATIONS = 80
_OPERATIONS_PER_SECOND = 3e10
_STEP_TO_BOUNDARY = 0.9995
_REGULARISATIONS = (1e-13, 1e-10, 1e-7)  # the rows of a closed network are not independent
_blas_users: list[Any] = []
_blas_lock = threading.Lock()


class BandedInteriorPoint:
    """For a programme without a limit on delay, whose row would join all days."""

    def __init__(self, problem: RestrictedProblem) -> None:
        self.problem = problem
        programme = problem.programme
        limited = np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper)
        order = np.argsort(_row_times(programme), kind="stable")
        self._rows = order[limited[order]]
        self._position = np.full(programme.rows, -1)
        self._position[self._rows] = np.arange(len(self._rows))
        starts, rows, _ = programme.matrix(problem.columns)
        at = self._position[rows]
        lowest = np.minimum.reduceat(np.where(at < 0, programme.rows, at), starts[:-1])
        self.bandwidth = int((np.maximum.reduceat(at, starts[:-1]) - lowest).max()) + 1

    @property
    def entries(self) -> int:
        """Of the band."""
        return len(self._rows) * self.bandwidth

    @property
    def least_seconds(self) -> float:
        """About what a few iterations take. With less time it should not start: it cannot stop inside one."""
        return _FEW_ITERATIONS * self.entries * self.bandwidth / _OPERATIONS_PER_SECOND

    def solve(self, tolerance: float, clock: Clock) -> tuple[Floats, Floats, bool]:
        """Flows, duals, and whether they are feasible and optimal to within the fraction `tolerance`."""
        from scipy.sparse import csc_array, hstack

        problem = self.problem
        programme = problem.programme
        starts, rows, values = programme.matrix(problem.columns)
        whole = csc_array((values, rows, starts), shape=(programme.rows, len(problem.columns)))[self._rows]
        low = problem.row_lower[self._rows]
        high = problem.row_upper[self._rows]
        ranged = np.flatnonzero(low < high)
        free = np.flatnonzero(problem.lower < problem.upper)
        signs = np.where(np.isfinite(high[ranged]), 1.0, -1.0)
        slacks = csc_array((signs, (ranged, np.arange(len(ranged)))), shape=(len(low), len(ranged)))
        gains = np.abs(problem.gain[problem.gain != 0])
        unit = float(np.median(gains)) if len(gains) else 1.0
        with _one_blas_thread():
            x, y, converged = _mehrotra(
                hstack([whole[:, free], slacks], format="csc"),
                np.where(np.isfinite(high), high, low) - whole @ problem.lower,
                np.append(-problem.gain[free] / unit, np.zeros(len(ranged))),
                np.append((problem.upper - problem.lower)[free], (high - low)[ranged]),
                -(programme.offset + float((problem.gain * problem.lower).sum())) / unit,
                self.bandwidth,
                tolerance,
                clock,
            )
        flows = np.zeros(programme.columns)
        duals = np.zeros(programme.rows)
        flows[problem.columns] = problem.lower
        flows[problem.columns[free]] += x[: len(free)]
        duals[self._rows] = -unit * y
        return flows, duals, converged


def _row_times(programme: Programme) -> Floats:
    """A demand row lies midway in its trips. Days that wrap are folded, so that the last meets the first."""
    times = np.zeros(programme.rows)
    loaded = programme.loaded
    times[: programme.nodes] = np.arange(programme.nodes) / programme.places
    entry = programme.side[loaded] - programme.nodes
    leaves = times[programme.tail[loaded]]
    ends = times[programme.head[loaded]]
    busy = (ends - leaves) % programme.days
    trips = np.maximum(np.bincount(entry, minlength=len(programme.due)), 1)
    middle = programme.due + (trips - np.bincount(entry, busy, len(trips)) / trips) / 2
    times[programme.demand_rows] = middle % programme.days if programme.repeats else middle
    times = np.minimum(times, programme.days + 1 - times) if programme.cyclic else times
    return _with_table_rows(programme, times) if programme.instance.tables else times


def _with_table_rows(programme: Programme, times: Floats) -> Floats:
    """A rule's row lies at the mean time of the rows with which it shares columns."""
    from scipy.sparse import csc_array

    starts, rows, _ = programme.matrix(np.arange(programme.columns))
    shares = csc_array((np.ones(len(rows)), rows, starts), shape=(programme.rows, programme.columns))
    placed = np.arange(programme.rows) < programme.demand_rows.stop
    for _ in range(2):  # an order's row meets the network only through an arrival's
        total, count = (shares @ (shares.T @ (placed * values)) for values in (times, 1.0))
        new = (count > 0) & ~placed
        new[programme.fleet_rows] = False
        times[new] = total[new] / count[new]
        placed = placed | new
    return times


class _NormalEquations:
    """Solves A D Aᵀ y = r for a diagonal D that changes."""

    def __init__(self, matrix: Any, bandwidth: int) -> None:
        matrix.sort_indices()
        self._shape = (matrix.shape[0], bandwidth)
        counts = np.diff(matrix.indptr)
        places = []
        columns = []
        products = []
        for upper, lower in combinations_with_replacement(range(counts.max()), 2):
            column = np.flatnonzero(counts > lower)
            first = matrix.indptr[column] + upper
            second = matrix.indptr[column] + lower
            places.append(matrix.indices[first].astype(np.int64) * (bandwidth - 1) + matrix.indices[second])
            columns.append(column)
            products.append(matrix.data[first] * matrix.data[second])
        self._places, self._columns, self._products = map(np.concatenate, (places, columns, products))

    def factor(self, diagonal: Floats) -> bool:
        from scipy.linalg.lapack import dpbtrf

        self._factor = None  # or two bands would be held at once
        for regularisation in _REGULARISATIONS:
            weights = self._products * diagonal[self._columns]
            band = np.bincount(self._places, weights, np.prod(self._shape)).reshape(self._shape)
            band[:, 0] = band[:, 0] * (1 + regularisation) + regularisation
            self._factor, failed = dpbtrf(band.T, lower=True, overwrite_ab=True)
            if not failed:
                return True
        return False

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg.lapack import dpbtrs

        return dpbtrs(self._factor, right, lower=True)[0]


def _mehrotra(
    matrix: Any,
    b: Floats,
    cost: Floats,
    upper: Floats,
    constant: float,
    bandwidth: int,
    tolerance: float,
    clock: Clock,
) -> tuple[Floats, Floats, bool]:
    """Minimises cost·x with matrix·x = b and 0 ≤ x ≤ upper.

    `x` is followed by the slacks of the finite upper limits, and the dual slacks `z` likewise.
    """
    equations = _NormalEquations(matrix, bandwidth)
    transposed = matrix.T
    n = len(cost)
    capped = np.flatnonzero(np.isfinite(upper))
    size = max(float(np.abs(b).sum() + upper[capped].sum()), 1.0)
    x = np.full(n + len(capped), max(size / len(b), 1.0))
    z = np.append(np.maximum(cost, 0), np.maximum(-cost[capped], 0)) + 1.0
    y = np.zeros(len(b))

    def direction(wanted: Floats) -> tuple[Floats, Floats, Floats]:
        """Newton's step that changes the products x·z by `wanted`."""
        reduced = dual_error - wanted[:n] / x[:n]
        reduced[capped] += (wanted[n:] - z[n:] * cap_error) / x[n:]
        dy = equations.solve(row_error + matrix @ (diagonal * reduced))
        dx = diagonal * (transposed @ dy - reduced)
        dx = np.append(dx, cap_error - dx[capped])
        return dx, dy, (wanted - z * dx) / x

    for _ in range(_MOST_ITERATIONS):
        row_error = b - matrix @ x[:n]
        cap_error = upper[capped] - x[capped] - x[n:]
        dual_error = cost - transposed @ y - z[:n]
        ratio = z[:n] / x[:n]
        dual_error[capped] += z[n:]
        ratio[capped] += z[n:] / x[n:]
        gap = float((x * z).sum())
        value = float((cost * x[:n]).sum()) + constant
        broken = np.abs(row_error).sum() + np.abs(cap_error).sum()
        error = gap + float(np.abs(dual_error * x[:n]).sum())
        if error <= tolerance * max(abs(value), 1e-3) and broken <= max(tolerance, 1e-6) * size:
            return x[:n], y, True
        if clock.expired or not np.isfinite(gap) or not equations.factor(diagonal := 1 / ratio):
            break
        dx, _, dz = direction(-x * z)
        predicted = ((x + _longest_step(x, dx) * dx) * (z + _longest_step(z, dz) * dz)).sum()
        dx, dy, dz = direction((predicted / gap) ** 2 * gap / len(x) - x * z - dx * dz)
        primal, dual = (_STEP_TO_BOUNDARY * _longest_step(*pair) for pair in ((x, dx), (z, dz)))
        x = x + primal * dx
        y = y + dual * dy
        z = z + dual * dz
    return np.nan_to_num(x[:n]), np.nan_to_num(y), False


def _longest_step(point: Floats, change: Floats) -> float:
    return 1 / max(float((-change / point).max()), 1.0)


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (loads the library that is to be limited)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The result must not depend on the number of cores. The limit is the process's, so threads share it."""
    with _blas_lock:
        _blas_users.append(_blas().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users.pop().restore_original_limits()
