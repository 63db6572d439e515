"""Closes the network: a wagon that starts at a place must be taken from there on the last morning."""

import numpy as np

from ..programme import Programme
from ..rule import ModelRule


class ClosedNetwork(ModelRule):
    has_table = False

    def add_to(self, programme: Programme) -> None:
        if programme.cyclic:
            last = programme.tail[programme.start] = np.arange(programme.nodes)[-programme.places :]
            # A station must also end with as many wagons as were on their way to it.
            programme.row_lower[last] -= programme.supply.reshape(-1, programme.places).sum(axis=0)
            programme.row_upper[last] = programme.row_lower[last]


RULE = ClosedNetwork()
