"""Fronts: the plans that no other beats on both profit and delay."""

from collections.abc import Iterable
from typing import Protocol, TypeVar


class HasObjectives(Protocol):
    @property
    def profit(self) -> float: ...
    @property
    def delay(self) -> int: ...


Point = TypeVar("Point", bound=HasObjectives)


def non_dominated(points: Iterable[Point]) -> list[Point]:
    """The front of `points`, from most profit to least delay. Of equal points the first is kept."""
    front: list[Point] = []
    for point in sorted(points, key=lambda point: (-point.profit, point.delay)):
        if not front or point.delay < front[-1].delay:
            front.append(point)
    return front
