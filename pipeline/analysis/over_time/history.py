"""What changed over a history of runs, and at which commit."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from railfleet.solvers.problem.instance import Floats

from ...store.past_run import AlgorithmSummary, PastRun
from ..statistics import ALPHA
from .detection import gap_ramps, speed_ramps
from .ramps import Ramp

_SHARE_OF_GAPS = 0.7  # of the chance of a false alarm; the rest goes to speeds

Measure = Literal["gap", "speed"]
_Series = list[tuple[PastRun, AlgorithmSummary]]


@dataclass(frozen=True)
class HistoryChange:
    kind: Literal["step", "drift"]
    algorithm: str
    measure: Measure
    verdict: Literal["better", "worse"]
    size: float  # the change in the mean gap, or the share by which the speed changed
    run: str  # the first on the new level
    commit: str
    since_run: str  # the last on the old level
    since_commit: str


def lines_of(runs: Sequence[PastRun]) -> list[list[PastRun]]:
    """The runs that can be set against each other, in the order of their commits.

    They share their experiment, branch, budget, instances and hardware. Uncommitted changes are apart.
    """
    lines: dict[object, list[PastRun]] = {}
    for run in runs:
        if run.algorithms and run.status in ("finished", "failed"):
            key = (run.name, run.origin.branch, run.origin.dirty, *run.conditions.items())
            lines.setdefault(key, []).append(run)
    return [sorted(line, key=lambda run: (run.origin.depth, run.started)) for line in lines.values()]


def new_conditions(runs: Sequence[PastRun]) -> dict[str, list[str]]:
    """For each run that starts a new line, by its id: which of budget, instances and hardware changed."""
    seen: dict[str, list[dict[str, str]]] = {}
    found = {}
    for run in (run for run in runs if run.algorithms):
        earlier = seen.setdefault(run.name, [])
        if earlier and run.conditions not in earlier:
            found[run.id] = [name for name, value in run.conditions.items() if earlier[-1].get(name) != value]
        earlier.append(run.conditions)
    return found


def changes_in(runs: Sequence[PastRun]) -> list[HistoryChange]:
    """Where nothing has changed, at most 5% of one experiment's histories show any."""
    found = []
    for name in dict.fromkeys(run.name for run in runs):
        every = [one for line in lines_of([run for run in runs if run.name == name]) for one in _series(line)]
        for series in every:
            found += _gap_changes(series, ALPHA * _SHARE_OF_GAPS / len(every))
            found += _speed_changes(series, ALPHA * (1 - _SHARE_OF_GAPS) / len(every))
    order = {run.id: position for position, run in enumerate(runs)}
    return sorted(found, key=lambda change: order[change.run])


def _series(line: list[PastRun]) -> list[_Series]:
    """One for each algorithm. A run in which it failed lacks replications, and is left out."""
    by_label: dict[str, _Series] = {}
    for run in line:
        for one in run.algorithms:
            if not one.failures:
                by_label.setdefault(one.algorithm, []).append((run, one))
    return [series for series in by_label.values() if len(series) > 1]


def _gap_changes(series: _Series, alpha: float) -> list[HistoryChange]:
    instances = []
    for name in series[0][1].gaps:
        replications = min(len(one.gaps.get(name, ())) for _, one in series)
        if replications:
            instances.append(np.array([one.gaps[name][:replications] for _, one in series]))
    if not instances:
        return []
    # Runs that repeat the one before are no new evidence, and would only cost tests.
    moved = np.diff(np.hstack(instances), axis=0).any(axis=1)
    firsts = np.flatnonzero(np.append(True, moved))
    if len(firsts) < 2:
        return []
    instances = [gaps[firsts] for gaps in instances]
    allowances = np.array([series[at][1].clock_allowance for at in firsts])
    ramps = gap_ramps(instances, allowances, alpha)
    sizes = _sizes(ramps, np.mean([gaps.mean(axis=1) for gaps in instances], axis=0))
    return [
        _change(series, ramp, "gap", size, since=firsts[ramp.start + 1] - 1, until=firsts[ramp.end])
        for ramp, size in zip(ramps, sizes, strict=True)
    ]


def _speed_changes(series: _Series, alpha: float) -> list[HistoryChange]:
    series = [(run, one) for run, one in series if one.pace]
    if len(series) < 2:
        return []
    logs = np.log([one.pace or 1 for _, one in series])
    ramps = speed_ramps(logs, alpha)
    return [
        _change(series, ramp, "speed", float(np.expm1(size)), since=ramp.start, until=ramp.end)
        for ramp, size in zip(ramps, _sizes(ramps, logs), strict=True)
    ]


def _sizes(ramps: list[Ramp], values: Floats) -> list[float]:
    """The differences between the levels on each side of each ramp."""
    firsts = [0, *(ramp.end for ramp in ramps)]
    lasts = [*(ramp.start for ramp in ramps), len(values) - 1]
    return np.diff(
        [values[first : last + 1].mean() for first, last in zip(firsts, lasts, strict=True)]
    ).tolist()


def _change(
    series: _Series, ramp: Ramp, measure: Measure, size: float, since: int, until: int
) -> HistoryChange:
    before = series[since][0]
    after, summary = series[until]
    return HistoryChange(
        kind="step" if ramp.is_step else "drift",
        algorithm=summary.algorithm,
        measure=measure,
        verdict="worse" if (size > 0) == (measure == "gap") else "better",
        size=size,
        run=after.id,
        commit=after.origin.commit,
        since_run=before.id,
        since_commit=before.origin.commit,
    )
