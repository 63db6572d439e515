"""The length of a cooling schedule."""

import math

from ..core.settings import Settings


def temperatures(settings: Settings) -> float:
    """How many lie between the start and the final one."""
    cooled = max(settings["final_temperature"], 1e-300) / max(settings["start_temperature"], 1e-300)
    return math.log(max(cooled, 1e-300)) / math.log(settings["cooling"]) + 1
