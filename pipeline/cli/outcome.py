"""What a command hands back to be printed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..common.redaction import redact_all

if TYPE_CHECKING:
    from railfleet.solvers.problem.instance import Instance


@dataclass(frozen=True)
class Outcome:
    data: dict[str, Any]  # printed with --json
    text: str = ""  # printed without
    status: int = 0


def warnings_data(instance: Instance) -> dict[str, list[str]]:
    """What reading the command's files warned of, for its JSON."""
    return {"warnings": redact_all(instance.warnings)}
