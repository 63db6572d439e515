"""Moves a scenario that has dates of its own, such as a past month, to the horizon."""

import re
from collections.abc import Iterator
from datetime import date, timedelta
from functools import lru_cache

from ..tables.dates import Calendar, show_date
from ..tables.days import Horizon

_SHORTEST_MONTH = 28


def shift_to_horizon(first: int, last: int, horizon: Horizon) -> int:
    """The days to add to a scenario that runs from day `first` to day `last`. 0 if it touches the horizon.

    Orders keep their place in the year, the month or the week if they then all fit.
    """
    if first <= horizon.days and last >= 1:
        return 0
    shifts = [1 - start for start in _period_starts(first, horizon)]
    if fitting := [shift for shift in shifts if last + shift <= horizon.days]:
        return fitting[0]
    if last - first < horizon.days:
        return horizon.days - last
    # It is longer than the horizon, and loses its end. A move by whole years could lose nearly all of it.
    return next((shift for shift in shifts[-2:] if first + shift <= horizon.days), 1 - first)


def _period_starts(first: int, horizon: Horizon) -> Iterator[int]:
    """Days up to `first` that are a whole number of years, months or weeks from day 1, best first."""
    if horizon.start is None:
        yield first - (first - 1) % horizon.days
        return
    week = first - (first - 1) % 7
    in_weeks = horizon.days % 7 == 0 and horizon.days < _SHORTEST_MONTH
    if not in_weeks:
        yield from _month_starts(first, horizon.start, horizon.calendar)
    yield week


def _month_starts(first: int, start: date, calendar: Calendar) -> list[int]:
    """The latest day up to `first` with the month and day of `start`, and the latest with its day."""
    start_month, start_day = month_and_day(start, calendar)
    found = []
    for number in range(first, first - 366, -1):
        when = start + timedelta(number - 1)
        month, day = month_and_day(when, calendar)
        # The end of a shorter month stands for the day that it lacks.
        if day == start_day or (day < start_day and month_and_day(when + timedelta(1), calendar)[1] == 1):
            found.append(number)
            if month == start_month:
                break
    return [found[-1], found[0]]


@lru_cache(maxsize=20_000)
def month_and_day(when: date, calendar: Calendar) -> tuple[int, int]:
    _, month, day = re.split("[-/]", show_date(when, calendar))
    return int(month), int(day)
