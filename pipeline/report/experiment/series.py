"""Each algorithm's colour and symbol, the same in every chart and, for the built-in ones, in every report."""

from collections.abc import Iterable
from itertools import count

from ...documents.charts import INK, PALETTE, Series, Symbol
from ...store.record import EXACT

_BUILT_IN = ("ga", "sa", "hybrid", "nsga2")
_SYMBOLS: list[Symbol] = [
    "circle",
    "square",
    "diamond",
    "cross",
    "x",
    "triangle-up",
    "pentagon",
    "triangle-down",
]


def series_by_label(labels: Iterable[str]) -> dict[str, Series]:
    spare = count(len(_BUILT_IN))
    found = {EXACT: Series(EXACT, INK, "hexagram")}
    for label in labels:
        if label not in found:
            place = _BUILT_IN.index(label) if label in _BUILT_IN else next(spare)
            found[label] = Series(label, PALETTE[place % len(PALETTE)], _SYMBOLS[place % len(_SYMBOLS)])
    return found
