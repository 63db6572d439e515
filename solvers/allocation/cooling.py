"""The cooling schedule and the acceptance rule, which `sa` and the hybrid share."""

import math
from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined
from ..jit.rng import draw_fraction
from ..problem.instance import Instance


class Schedule(NamedTuple):
    start_temperature: float = 0.0
    final_temperature: float = 0.0
    cooling: float = 0.0
    moves_per_temperature: int = 0
    stall_temperatures: int = 0
    energy_unit: float = 1.0


def default_energy_unit(instance: Instance) -> float:
    """The money that one degree stands for. With 1, the paper's temperatures would accept no loss in rial."""
    margins = np.abs(instance.lanes.margin[instance.lane_loads > 0])
    return float(margins.mean()) / 1000 if margins.any() else 1.0


@inlined
def accepts(schedule: Schedule, temperature: float, loss: float, rng: np.ndarray) -> bool:
    return loss <= 0 or draw_fraction(rng) < math.exp(-loss / (schedule.energy_unit * temperature))
