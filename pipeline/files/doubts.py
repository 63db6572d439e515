"""What a file leaves open to two readings, and the settings `accept` and `leave_out`, which settle it."""

from collections.abc import Iterable
from enum import StrEnum

from .names import heading_key


class Doubt(StrEnum):
    """Each by its name in the settings."""

    STRUCK_ROWS = "struck-out rows"
    HIDDEN_ROWS = "hidden rows"
    HIDDEN_COLUMNS = "hidden columns"
    HIDDEN_SHEETS = "hidden sheets"
    HIDDEN_CELLS = "hidden cells"
    MERGED_QUANTITIES = "merged quantities"
    DATE_FORMATS = "date formats"
    REPEATED_ROWS = "repeated rows"
    SPLIT_NUMBERS = "split numbers"
    STRAY_ROWS = "stray rows"
    ZERO_DISTANCES = "zero distances"
    STATION_NAMES = "station names"
    MONTH_ENDS = "month ends"
    LONG_SCENARIOS = "long scenarios"
    EMPTY_SCENARIOS = "empty scenarios"
    UNMATCHED_VALUES = "unmatched values"


CAN_BE_LEFT_OUT = (Doubt.STRUCK_ROWS, Doubt.HIDDEN_ROWS)


class DoubtNames:
    """Doubts as a setting lists them: `hidden rows`, or `demand.hidden rows` for one table."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._keys = set(map(heading_key, names))

    def has(self, doubt: Doubt, table: str) -> bool:
        return heading_key(doubt) in self._keys or heading_key(f"{table}.{doubt}") in self._keys
