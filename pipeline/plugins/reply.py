"""What the process of a user's solver sends back for a request."""

from typing import Any, NamedTuple


class Reply(NamedTuple):
    error: str | None
    answer: Any
    left_children: bool  # some process that it started is still running
    figures: dict[str, float]  # that the user's code has reported
    cpu_seconds: float  # since it began to serve, its children's included
