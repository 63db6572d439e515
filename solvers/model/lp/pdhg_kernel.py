"""The compiled steps of PDHG with reflection and a Halpern anchor, for any sparse matrix."""

from typing import NamedTuple

import numpy as np

from ...jit.compiled import kernel


class PdhgState(NamedTuple):
    # By column.
    first_entry: np.ndarray
    gain: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    flow_step: np.ndarray
    flow: np.ndarray
    first_flow: np.ndarray  # the anchor
    # By entry.
    entry_row: np.ndarray
    entry_value: np.ndarray
    # By row.
    row_lower: np.ndarray
    row_upper: np.ndarray
    dual_step: np.ndarray
    dual: np.ndarray
    first_dual: np.ndarray
    activity: np.ndarray  # scratch space, all 0 between steps


@kernel
def take_steps(state: PdhgState, first: int, last: int, ends_plainly: bool) -> None:
    """Steps `first` to `last` − 1 from the anchor. A plain step leaves all within its limits."""
    for step in range(first, last):
        plain = ends_plainly and step == last - 1
        reach = 1.0 if plain else 2.0
        pull = 0.0 if plain else 1.0 / (step + 2)
        for column in range(len(state.gain)):
            begin = state.first_entry[column]
            end = state.first_entry[column + 1]
            gain = state.gain[column]
            for entry in range(begin, end):
                gain -= state.entry_value[entry] * state.dual[state.entry_row[entry]]
            flow = state.flow[column]
            wanted = max(flow + state.flow_step[column] * gain, state.lower[column])
            change = min(wanted, state.upper[column]) - flow
            reflected = flow + 2.0 * change
            for entry in range(begin, end):
                state.activity[state.entry_row[entry]] += state.entry_value[entry] * reflected
            state.flow[column] = (flow + reach * change) * (1.0 - pull) + state.first_flow[column] * pull
        for row in range(len(state.dual)):
            dual = state.dual[row]
            above = dual + state.dual_step[row] * (state.activity[row] - state.row_upper[row])
            below = dual + state.dual_step[row] * (state.activity[row] - state.row_lower[row])
            change = max(above, min(below, 0.0)) - dual
            state.dual[row] = (dual + reach * change) * (1.0 - pull) + state.first_dual[row] * pull
            state.activity[row] = 0.0
