"""The parts of a plot of means against a varied key."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from railfleet.tuning.outcome import Estimate

from ..files.variation.values import factor_of, shown
from .figures import Trace, axis, plot_text

_MOST_TICKS = 8
_CLOSEST = 0.03  # of the axis: marks that are closer would hide each other


def key_axis(key: str, values: Sequence[Any]) -> tuple[list[float], dict[str, Any]]:
    """Each value's place, and the axis. Values that are not all numbers or all factors are evenly spaced."""
    scaled = all(factor_of(value) is not None for value in values)
    numbers: list[Any] = [factor_of(value) for value in values] if scaled else list(values)
    numeric = all(isinstance(one, int | float) and not isinstance(one, bool) for one in numbers)
    if numeric and len(values) > _MOST_TICKS:
        return numbers, axis(key, tickprefix="x" * scaled, zeroline=False)
    if not numeric:
        numbers = list(range(len(values)))
    elif any(b - a < _CLOSEST * (max(numbers) - min(numbers)) for a, b in pairwise(sorted(numbers))):
        numbers = [sorted(numbers).index(one) for one in numbers]
    texts = [plot_text(shown(value)) for value in values]
    return numbers, axis(key, tickvals=numbers, ticktext=texts, zeroline=False)


def error_bars(x: Sequence[float], estimates: Sequence[Estimate | None], divisor: float = 1) -> Trace:
    """A line from left to right, with a bar for each interval."""
    kept = sorted(((at, one) for at, one in zip(x, estimates, strict=True) if one), key=lambda pair: pair[0])
    above = [None if one.high is None else (one.high - one.mean) / divisor for _, one in kept]
    below = [None if one.low is None else (one.mean - one.low) / divisor for _, one in kept]
    bars = {"type": "data", "array": above, "arrayminus": below, "thickness": 1.2, "width": 3}
    line: Trace = {"x": [at for at, _ in kept], "y": [one.mean / divisor for _, one in kept]}
    return line | ({"error_y": bars} if any(above) or any(below) else {})
