"""The quality of a front, on a scale that depends on the instance alone.

Both objectives become losses. 0 is the best that the exact front reaches. 1 is carrying nothing: no profit
(or the exact front's lowest, if that is a loss) and all the delay.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import moocore
import numpy as np
from numpy.typing import NDArray

from ..store.record import InstanceFacts, Point

MARGIN = 0.1
REFERENCE = (1 + MARGIN, 1 + MARGIN)


@dataclass(frozen=True)
class Indicators:
    hypervolume: float  # a share of the exact front's: higher is better
    igd_plus: float  # lower is better
    epsilon: float  # additive: lower is better


def indicators(front: Sequence[Point], facts: InstanceFacts) -> Indicators:
    """Rates `front` against the instance's exact front. Each needs a point or more."""
    if not front or not facts.exact_front:
        raise ValueError("a front with no point cannot be rated")
    found = _losses(front, facts)
    exact = _losses(facts.exact_front, facts)
    return Indicators(
        hypervolume=_volume(found) / _volume(exact),
        igd_plus=float(moocore.igd_plus(found, ref=exact)),
        epsilon=float(moocore.epsilon_additive(found, ref=exact)),
    )


def _losses(front: Sequence[Point], facts: InstanceFacts) -> NDArray[np.float64]:
    profits = [point.profit for point in facts.exact_front]
    most_profit = max(profits)
    least_delay = min(point.delay for point in facts.exact_front)
    profit_span = max(abs(most_profit), most_profit - min(profits)) or 1.0
    delay_span = max(facts.idle_delay - least_delay, 1)
    losses = np.array([(most_profit - point.profit, point.delay - least_delay) for point in front], float)
    return losses / (profit_span, delay_span)


def _volume(losses: NDArray[np.float64]) -> float:
    # A plan can lose any amount of money. Losses above 1 are compressed into the margin, keeping their order,
    # or every front beyond the reference point would tie at 0.
    excess = np.maximum(losses - 1, 0)
    pressed = np.minimum(losses, 1) + MARGIN * excess / (MARGIN + excess)
    return float(moocore.hypervolume(pressed, ref=REFERENCE))
