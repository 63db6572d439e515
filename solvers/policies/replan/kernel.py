"""The inner loop of `replan`: the primal-dual hybrid gradient, with reflection and a Halpern anchor.

It maximises `gain` × flows. A column has +1 in its `tail` row, −1 in its `head` row, and +1 in its `side` row
unless that is 0. Each row must sum to its amount, and one whose step is 0 keeps its dual instead.
A column with a `second` head has −`SHARE` in that row, and `WITHHELD` less in its first.
"""

import numpy as np

from ...jit.compiled import kernel

# Fields of the two tables. `VALUE` is a column's flow or a row's dual, and `ANCHOR` its value at the start.
VALUE, ANCHOR, STEP, GAIN, UPPER = range(5)
AMOUNT = GAIN
SUM = UPPER
SHARE, WITHHELD = range(2)


@kernel
def iterate(ends: np.ndarray, columns: np.ndarray, splits: np.ndarray, rows: np.ndarray, steps: int) -> None:
    """`ends` has each column's tail, head, side and second head. The last step is plain, for valid flows."""
    for step in range(steps):
        reach, pull = (2.0, 1.0 / (step + 2)) if step < steps - 1 else (1.0, 0.0)
        for j in range(len(ends)):
            tail = ends[j, 0]
            head = ends[j, 1]
            side = ends[j, 2]
            second = ends[j, 3]
            flow = columns[j, VALUE]
            reduced_gain = columns[j, GAIN] - rows[tail, VALUE] + rows[head, VALUE] - rows[side, VALUE]
            if second:
                reduced_gain += (
                    splits[j, SHARE] * rows[second, VALUE] - splits[j, WITHHELD] * rows[head, VALUE]
                )
            change = min(max(flow + columns[j, STEP] * reduced_gain, 0.0), columns[j, UPPER]) - flow
            reflected = flow + 2.0 * change
            rows[tail, SUM] += reflected
            rows[head, SUM] -= reflected
            if side:
                rows[side, SUM] += reflected
            if second:
                rows[second, SUM] -= splits[j, SHARE] * reflected
                rows[head, SUM] += splits[j, WITHHELD] * reflected
            columns[j, VALUE] = (flow + reach * change) * (1.0 - pull) + columns[j, ANCHOR] * pull
        for i in range(len(rows)):
            moved = rows[i, VALUE] + reach * rows[i, STEP] * (rows[i, SUM] - rows[i, AMOUNT])
            rows[i, VALUE] = moved + (rows[i, ANCHOR] - moved) * pull
            rows[i, SUM] = 0.0
