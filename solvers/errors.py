"""Errors that are the user's to read: the command prints them without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class RailfleetError(Exception):
    """Base of every error that Railfleet raises on purpose."""

    exit_status = 1


class InputError(RailfleetError):
    """Bad input or usage. `problems` holds one sentence for each fault."""

    exit_status = 2

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


class NoPlanError(RailfleetError):
    """No plan meets the limits."""


class InvalidPlanError(RailfleetError):
    """A solver's plan breaks a rule, or does not earn what the solver said."""


class SolverError(RailfleetError):
    """A user's solver raised, hung or ended its process."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them when they are few."""
    names = list(known)
    if nearest := get_close_matches(name, names, n=1):
        return f'Did you mean "{nearest[0]}"?'
    return f"Choose from: {', '.join(names)}." if 0 < len(names) <= 20 else ""
