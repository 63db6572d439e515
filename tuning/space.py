"""Search spaces: the values that tuning may give each parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import Setting, problems_of, require
from railfleet.solvers.errors import InputError

from .conditions import When, read_when

_KEYS = {
    "low": Setting(Real),
    "high": Setting(Real),
    "log": Setting(bool, False),
    "type": Setting(str, choices=("whole", "real")),
    "levels": Setting(object),
    "choices": Setting(object),
    "when": Setting(object),
}
_LEVELS_OF_A_RANGE = 4


@dataclass(frozen=True)
class Parameter:
    """`one-at-a-time` and `grid` try the levels. The others search the range, if there is one."""

    levels: tuple[Any, ...]
    low: float | None = None
    high: float | None = None
    whole: bool = False
    log: bool = False
    when: When = field(default_factory=dict)

    def contains(self, value: Any) -> bool:
        if self.low is None or self.high is None:
            return value in self.levels
        return _is_number(value) and self.low <= value <= self.high and not (self.whole and value % 1)

    def normalised(self, value: float) -> float:
        """Where a value lies in the range, from −0.5 to 0.5."""
        return _interpolated(math.log(value) if self.log else value, self._ends, (-0.5, 0.5))

    def value_at(self, position: float) -> float:
        assert self.low is not None
        assert self.high is not None
        value = _interpolated(position, (-0.5, 0.5), self._ends)
        rounded = float(
            min(max(float(f"{math.exp(value) if self.log else value:.12g}"), self.low), self.high)
        )
        return round(rounded) if self.whole else rounded

    @cached_property
    def _ends(self) -> tuple[float, float]:
        assert self.low is not None
        assert self.high is not None
        return (math.log(self.low), math.log(self.high)) if self.log else (self.low, self.high)


Space = Mapping[str, Parameter]


def read_parameter(written: Any, kind: type = Real) -> Parameter:
    """From a list of levels, `{low, high}` or `{choices}`. `kind` is that of the solver's `Setting`."""
    fields: Any = {"levels": written} if isinstance(written, list | tuple) else written
    require(isinstance(fields, Mapping), "give a list of levels, {low: ..., high: ...} or {choices: [...]}")
    if problems := problems_of(_KEYS, fields):
        raise InputError(*problems.values())
    if "when" in fields:
        values = {key: value for key, value in fields.items() if key != "when"}
        return replace(read_parameter(values, kind), when=read_when(fields["when"]))
    if "choices" in fields:
        require(len(fields) == 1, "choices cannot be combined with a range")
        return Parameter(_levels(fields["choices"]))

    levels = _levels(fields["levels"]) if "levels" in fields else ()
    if len(fields) == 1 and levels and not all(map(_is_number, levels)):
        return Parameter(levels)
    require(all(map(_is_number, levels)), "the levels of a range must be numbers")
    low = fields.get("low", min(levels, default=None))
    high = fields.get("high", max(levels, default=None))
    require(_is_number(low) and _is_number(high), "a range needs the numbers low and high")
    require(low <= high, f"low, {low}, is above high, {high}")
    log = fields.get("log", False)
    stated = fields.get("type") or {int: "whole", float: "real"}.get(kind)
    require(low > 0 or not log, "a logarithmic range must start above 0")
    require(not (kind is int and stated == "real"), "this setting takes whole numbers only")
    whole = stated == "whole" if stated else all(isinstance(value, int) for value in (low, high, *levels))
    require(not whole or all(value % 1 == 0 for value in (low, high, *levels)), "needs whole numbers")
    levels = levels or _evenly_spaced(low, high, log)
    if whole:
        levels = tuple(dict.fromkeys(round(level) for level in levels))
        low = int(low)
        high = int(high)
    return Parameter(levels, low, high, whole, log)


def _interpolated(x: float, xs: tuple[float, float], ys: tuple[float, float]) -> float:
    """`np.interp`, in a tenth of its time for one number. A study asks for millions."""
    if x >= xs[1]:
        return ys[1]
    return ys[0] if x <= xs[0] else (ys[1] - ys[0]) / (xs[1] - xs[0]) * (x - xs[0]) + ys[0]


def _levels(values: Any) -> tuple[Any, ...]:
    if not isinstance(values, list | tuple) or not values:
        raise InputError("give a list of one value or more")
    plain = all(value is None or isinstance(value, str | bool) or _is_number(value) for value in values)
    require(plain, "each value must be a number, a text, true, false or null")
    # Python, and so Optuna, takes true for 1 and false for 0.
    if clash := [one for one in values if isinstance(one, bool) and int(one) in filter(_is_number, values)]:
        raise InputError(
            f"{str(clash[0]).lower()} and {int(clash[0])} cannot both be choices: write one as a text"
        )
    return tuple(dict.fromkeys(values))


def _evenly_spaced(low: float, high: float, log: bool) -> tuple[float, ...]:
    inner = (np.geomspace if log else np.linspace)(low, high, _LEVELS_OF_A_RANGE)[1:-1]
    return tuple(dict.fromkeys([low, *(min(max(float(f"{value:.4g}"), low), high) for value in inner), high]))


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e18
