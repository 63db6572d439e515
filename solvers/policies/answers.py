"""Checks what a policy answers: its fleet, and each morning's moves."""

import numpy as np

from ..errors import InvalidPlanError
from ..problem.instance import MAX_WAGONS, Instance, Ints
from .hires import Hires
from .morning import wagons_leaving


def _counts(values: object, shape: tuple[int, ...]) -> Ints | None:
    try:
        array = np.asarray(values)
    except ValueError:
        return None
    if array.shape != shape or array.dtype.kind not in "iuf":
        return None
    valid = ((array >= 0) & (array <= MAX_WAGONS) & (array == np.rint(array))).all()
    return array.astype(np.int64) if valid else None


def checked_fleet(forecast: Instance, fleet: object) -> Ints:
    if (counts := _counts(fleet, forecast.shape)) is None:
        raise InvalidPlanError(
            "the policy's fleet must be whole numbers of 0 or more, as {} wagon types by {} stations".format(
                *forecast.shape
            )
        )
    return counts


def checked_answer(
    forecast: Instance,
    day: int,
    answer: object,
    waiting: Ints,
    standing: Ints,
    hires: Hires,
) -> tuple[Ints, Ints, Ints]:
    """The loaded and empty wagons as two rows by lane, the wagons hired, and those handed back."""
    hired, returned = np.zeros((2, *forecast.shape), dtype=np.int64)
    if isinstance(answer, tuple | list) and len(answer) == 4:
        hired, returned = _checked_hires(forecast, day, answer[2:], hires)
        answer = answer[:2]
    return _checked_moves(forecast, day, answer, waiting, standing + hired - returned), hired, returned


def _checked_hires(forecast: Instance, day: int, answer: object, hires: Hires) -> Ints:
    if (counts := _counts(answer, (2, *forecast.shape))) is None:
        raise InvalidPlanError(
            "hired and returned must be whole numbers of 0 or more, as {} wagon types by {} stations".format(
                *forecast.shape
            )
        )
    hired, returned = counts
    for broken, cause in hires.refusals(day, hired, returned):
        for k, i in np.argwhere(broken):
            raise InvalidPlanError(f"{forecast.stations[i]} ({forecast.wagon_types[k]}): {cause}")
    return counts


def _checked_moves(forecast: Instance, day: int, answer: object, waiting: Ints, standing: Ints) -> Ints:
    lanes = forecast.lanes
    stations = forecast.stations
    types = forecast.wagon_types
    if (counts := _counts(answer, (2, len(lanes)))) is None:
        raise InvalidPlanError(
            f"they must be two arrays, loaded and empty, each with a whole number of 0 or more for each of "
            f"the {len(lanes)} lanes"
        )
    loaded, empty = counts

    def route(n: int) -> str:
        return (
            f"{stations[lanes.origin[n]]} to {stations[lanes.destination[n]]} ({types[lanes.wagon_type[n]]})"
        )

    for n in np.flatnonzero(loaded > waiting).tolist():
        raise InvalidPlanError(f"{route(n)}: {loaded[n]} wagons are loaded, and {waiting[n]} loads can leave")
    for n in np.flatnonzero(empty * (day + lanes.empty_days > forecast.days)).tolist():
        raise InvalidPlanError(f"{route(n)}: the wagons would arrive after the last day, {forecast.days}")
    leaving = wagons_leaving(forecast, loaded + empty)
    for k, i in np.argwhere(leaving > standing):
        raise InvalidPlanError(
            f"{stations[i]} ({types[k]}): {leaving[k, i]} wagons leave, and {standing[k, i]} stand there"
        )
    return counts
