"""Attainment surfaces: the profit and delay that the best, the median and the worst of the runs reach."""

import math
from typing import NamedTuple

import moocore
import numpy as np

from .samples import Sample

Surface = list[tuple[float, float]]  # delay and profit, from the least delay


class Attainment(NamedTuple):
    best: Surface  # reached by one run or more
    median: Surface  # by half
    worst: Surface  # by all


def attainment(sample: Sample) -> Attainment:
    points = np.array([(point.delay, -point.profit) for front in sample.fronts for point in front], float)
    runs = np.repeat(np.arange(len(sample.fronts)), [len(front) for front in sample.fronts]) + 1
    count = len(sample.fronts)

    def reached_by(least_runs: int) -> Surface:
        # Half a run is subtracted, so that a rounding error cannot select the next attainment level.
        corners = moocore.eaf(points, runs, percentiles=[100 * (least_runs - 0.5) / count])
        return sorted((float(delay), -float(loss)) for delay, loss, _ in corners)

    return Attainment(reached_by(1), reached_by(math.ceil(count / 2)), reached_by(count))
