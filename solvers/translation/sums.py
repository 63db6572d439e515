"""Sums of wagons that are not yet decided, which a user's rule adds, scales and compares like numbers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any, NoReturn

from ..errors import InputError
from ..problem.instance import Floats, Ints


@dataclass(frozen=True, eq=False)
class Count:
    """The wagons of some subjects, which are wagon types, lanes or places, each with a weight."""

    what: str
    subjects: Ints
    weights: Floats
    days: Ints | None = None  # None for all


class Sum:
    """It only points to its parts, so that adding up thousands takes no longer than listing them."""

    __array_ufunc__ = None  # a numpy number times a sum is then left to the sum

    def __init__(self, *parts: tuple[float, "Sum | Count | float"]) -> None:
        self._parts = parts

    def terms(self) -> Iterator[tuple[float, Count | float]]:
        """Each count and each constant, with its factor."""
        waiting = list(self._parts)
        while waiting:
            factor, part = waiting.pop()
            if isinstance(part, Sum):
                waiting += ((factor * inner, one) for inner, one in part._parts)
            else:
                yield factor, part

    def __add__(self, other: Any) -> "Sum":
        return Sum((1, self), (1, _part(other)))

    __radd__ = __add__

    def __sub__(self, other: Any) -> "Sum":
        return Sum((1, self), (-1, _part(other)))

    def __rsub__(self, other: Any) -> "Sum":
        return Sum((-1, self), (1, _part(other)))

    def __mul__(self, factor: Any) -> "Sum":
        return Sum((_number(factor), self))

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Sum":
        return self * (1 / _number(divisor))

    def __neg__(self) -> "Sum":
        return self * -1

    def __le__(self, other: Any) -> "Comparison":
        return Comparison((self - other,))

    def __ge__(self, other: Any) -> "Comparison":
        return Comparison((other - self,))

    def __eq__(self, other: Any) -> "Comparison":  # type: ignore[override]
        return Comparison((self - other, other - self))

    __hash__ = None  # type: ignore[assignment]

    def __bool__(self) -> NoReturn:
        raise _undecided()


@dataclass(frozen=True, eq=False)
class Comparison:
    at_most_zero: tuple[Sum, ...]

    def __bool__(self) -> NoReturn:
        raise _undecided()


def _undecided() -> InputError:
    return InputError(
        "the model's wagons have no value yet, so `if`, `max` and `a <= b <= c` cannot use them. "
        "Give each comparison to model.limit."
    )


def _part(value: Any) -> Sum | float:
    return value if isinstance(value, Sum) else _number(value)


def _number(value: Any) -> float:
    if isinstance(value, Sum):
        raise InputError("the model's wagons cannot be multiplied or divided by each other, only by numbers")
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise InputError(f"{value!r} is not a finite number")
    return float(value)
