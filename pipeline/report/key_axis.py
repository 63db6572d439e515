"""The parts of a chart of means against a varied key."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from railfleet.tuning.outcome import Estimate

from ..common.formatting import isolated, significant
from ..documents.charts import Axis, Intervals, Layer, Line, Series
from ..files.variation.values import factor_of, shown

_MOST_TICKS = 8
_CLOSEST = 0.03  # of the axis: marks that are closer would hide each other


class KeyAxis:
    """Values that are not all numbers or all factors are evenly spaced."""

    def __init__(self, key: str, values: Sequence[Any]) -> None:
        scaled = all(factor_of(value) is not None for value in values)
        places: list[Any] = [factor_of(value) for value in values] if scaled else list(values)
        numeric = all(isinstance(one, int | float) and not isinstance(one, bool) for one in places)
        self._labels = list(map(shown, values))
        if numeric and len(values) > _MOST_TICKS:
            self.axis = Axis(key, prefix="x" if scaled else "")
        else:
            if not numeric:
                places = list(range(len(values)))
            elif any(b - a < _CLOSEST * (max(places) - min(places)) for a, b in pairwise(sorted(places))):
                places = [sorted(places).index(one) for one in places]
            self.axis = Axis(key, ticks=dict(zip(places, self._labels, strict=True)))
        self._places = places

    def means(self, series: Series, estimates: Sequence[Estimate | None], divisor: float = 1) -> list[Layer]:
        """A line from left to right, with a bar for each interval. `estimates` has one for each value."""
        points = zip(self._places, self._labels, estimates, strict=True)
        known = sorted(((x, label, one) for x, label, one in points if one), key=lambda point: point[0])
        places = [x for x, _, _ in known]
        means = [one.mean / divisor for _, _, one in known]
        lows = [None if one.low is None else one.low / divisor for _, _, one in known]
        highs = [None if one.high is None else one.high / divisor for _, _, one in known]
        hover = [
            f"{significant(mean, 4)} at {isolated(label)}"
            + ("" if low == high else f"\n95%: {significant(low, 4)} to {significant(high, 4)}")
            for (_, label, _), mean, low, high in zip(known, means, lows, highs, strict=True)
        ]
        return [
            Intervals(series, x=places, low=lows, high=highs),
            Line(series, x=places, y=means, markers=8, hover=hover),
        ]
