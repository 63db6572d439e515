"""What a command hands back to be printed."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Outcome:
    data: dict[str, Any]  # printed with --json
    text: str = ""  # printed without
    status: int = 0
