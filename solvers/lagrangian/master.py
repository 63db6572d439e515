"""Mixes the schedules with the other columns until every row holds, and finds the rows' prices.

The method is the augmented Lagrangian. A row's price rises with its violation, and one column or block of
departures after another moves to its best at those prices.
"""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, kernel, subroutine
from ..jit.raw_arrays import as_raw

_DAMPING = 0.5  # the share of the penalty that a sweep adds to the multiplier


class MasterProblem(NamedTuple):
    # By column.
    first_entry: np.ndarray
    entry_row: np.ndarray
    entry_value: np.ndarray
    gain: np.ndarray
    lower: np.ndarray
    upper: np.ndarray  # 0 for the loads that only schedules carry
    flow: np.ndarray  # outside the schedules
    mixed: np.ndarray  # with the schedules
    reduced_gain: np.ndarray
    # By row.
    row_lower: np.ndarray
    row_upper: np.ndarray
    penalty: np.ndarray  # the rise in price for each unit of violation
    multiplier: np.ndarray
    # The schedules at hand, by slot, each laid out as in `Schedules`.
    first_place: np.ndarray  # by block, and one more
    columns: np.ndarray
    amounts: np.ndarray
    share: np.ndarray  # by block and slot; −1 once the block is fixed
    schedule_gain: np.ndarray  # likewise, when last looked at
    # Scratch space.
    activity: np.ndarray
    dual: np.ndarray  # the multiplier with the penalty
    direction: np.ndarray
    touched: np.ndarray  # the rows with a direction
    in_use: np.ndarray  # columns


@kernel
def sweep(master: MasterProblem, sweeps: int) -> None:
    """The first sweep tries every column and schedule, and the others those that it leaves in use."""
    _sweep(as_raw(master), sweeps)


@subroutine
def _sweep(master: MasterProblem, sweeps: int) -> None:
    _mix(master)
    for row in range(len(master.dual)):
        master.activity[row] = 0.0
        _add(master, row, 0.0)
    for column in range(len(master.gain)):
        if master.mixed[column]:
            _add_column(master, column, master.mixed[column])
    used = 0
    for number in range(sweeps):
        for column in range(0 if number else len(master.gain)):
            _move_column(master, column)
            master.in_use[used] = column
            used += int(master.flow[column] > 0 or master.reduced_gain[column] > 0)
        for at in range(used if number else 0):
            _move_column(master, master.in_use[used - 1 - at if number % 2 else at])
        for block in range(len(master.share)):
            _exchange(master, block, number % 3 == 0)
        for row in range(len(master.dual)):
            master.multiplier[row] += _DAMPING * (master.dual[row] - master.multiplier[row])
            _add(master, row, 0.0)
    _mix(master)
    for column in range(len(master.gain)):
        master.reduced_gain[column] = _reduced_gain(master, column)


@subroutine
def _mix(master: MasterProblem) -> None:
    for column in range(len(master.gain)):
        master.mixed[column] = master.flow[column]
    for block in range(len(master.share)):
        for slot in range(master.share.shape[1]):
            share = master.share[block, slot]
            amounts = master.amounts[slot]
            for at in range(master.first_place[block], master.first_place[block + 1]):
                if share <= 0 or not amounts[at]:
                    break
                master.mixed[master.columns[slot, at]] += share * amounts[at]


@inlined
def _add(master: MasterProblem, row: int, amount: float) -> None:
    activity = master.activity[row] = master.activity[row] + amount
    above = master.multiplier[row] + master.penalty[row] * (activity - master.row_upper[row])
    below = master.multiplier[row] + master.penalty[row] * (activity - master.row_lower[row])
    master.dual[row] = max(above, min(below, 0.0))


@inlined
def _add_column(master: MasterProblem, column: int, amount: float) -> None:
    for entry in range(master.first_entry[column], master.first_entry[column + 1]):
        _add(master, master.entry_row[entry], master.entry_value[entry] * amount)


@inlined
def _reduced_gain(master: MasterProblem, column: int) -> float:
    gain = master.gain[column]
    for entry in range(master.first_entry[column], master.first_entry[column + 1]):
        gain -= master.entry_value[entry] * master.dual[master.entry_row[entry]]
    return gain


@inlined
def _move_column(master: MasterProblem, column: int) -> None:
    gain = _reduced_gain(master, column)
    flow = master.flow[column]
    curvature = 1e-100
    master.reduced_gain[column] = gain * (master.upper[column] > 0)
    if flow < master.upper[column] if gain > 0 else flow > master.lower[column]:
        for entry in range(master.first_entry[column], master.first_entry[column + 1]):
            curvature += master.entry_value[entry] ** 2 * master.penalty[master.entry_row[entry]]
        master.flow[column] = min(max(flow + gain / curvature, master.lower[column]), master.upper[column])
        _add_column(master, column, master.flow[column] - flow)


@subroutine
def _exchange(master: MasterProblem, block: int, among_all: bool) -> None:
    """Moves some of the share of a block's worst schedule in use to its best."""
    share = master.share[block]
    gains = master.schedule_gain[block]
    best = -1
    worst = -1
    for slot in range(len(share)):
        if share[slot] > 0 or (among_all and share[slot] == 0):
            gain = 0.0
            amounts = master.amounts[slot]
            for at in range(master.first_place[block], master.first_place[block + 1]):
                if not amounts[at]:
                    break
                gain += amounts[at] * _reduced_gain(master, master.columns[slot, at])
            gains[slot] = gain
            best = slot if best < 0 or gain > gains[best] else best
            worst = slot if share[slot] > 0 and (worst < 0 or gain < gains[worst]) else worst
    if worst < 0 or gains[best] <= gains[worst]:
        return
    count = _add_to_direction(master, block, best, 1.0, 0)
    curvature = 1e-100
    count = _add_to_direction(master, block, worst, -1.0, count)
    for at in range(count):
        curvature += master.direction[master.touched[at]] ** 2 * master.penalty[master.touched[at]]
    moved = min((gains[best] - gains[worst]) / curvature, share[worst])
    share[best] = share[best] + moved
    share[worst] = share[worst] - moved
    for at in range(count):
        row = master.touched[at]
        _add(master, row, moved * master.direction[row])
        master.direction[row] = 0.0


@subroutine
def _add_to_direction(master: MasterProblem, block: int, slot: int, sign: float, count: int) -> int:
    """Returns the new `count` of touched rows."""
    for at in range(master.first_place[block], master.first_place[block + 1]):
        amount = sign * master.amounts[slot, at]
        column = master.columns[slot, at]
        if not amount:
            break
        for entry in range(master.first_entry[column], master.first_entry[column + 1]):
            row = master.touched[count] = master.entry_row[entry]
            count += int(master.direction[row] == 0)
            # The tiny part keeps a row that comes back to 0 from being listed again.
            master.direction[row] = master.direction[row] + amount * master.entry_value[entry] + 1e-100
    return count
