"""For `files.py`, until it calls `rule_sheets`."""

from typing import Any

from .rules import rule_sheets
from .summary import summary_of


class TrafficReport:
    def __init__(self, solution: Any, ledger: Any) -> None:
        self._solution = solution

    def sheets(self) -> Any:
        return rule_sheets(summary_of(self._solution))
