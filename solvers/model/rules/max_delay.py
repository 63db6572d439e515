"""One row counts the delay that the columns remove. Without a limit it is empty and free."""

import numpy as np

from ..programme import Programme
from ..rule import ModelRule
from ..sparse import RowKind


class DelayRow(ModelRule):
    has_table = False
    order = 100  # after all columns

    def add_to(self, programme: Programme) -> None:
        limit = np.inf if programme.max_delay is None else programme.max_delay - programme.idle_delay
        row = programme.add_rows("delay", [()], upper=limit, kind=RowKind.DELAY)
        if programme.max_delay is not None:
            saving = np.flatnonzero(programme.saved)
            programme.entries.add(row, saving, -programme.saved[saving])


RULE = DelayRow()
