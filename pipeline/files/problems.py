"""Collects what is wrong with the input, so that the user sees it all at once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from railfleet.solvers.errors import InputError

from ..common.formatting import counted, joined
from . import limits
from .doubts import CAN_BE_LEFT_OUT, Doubt, DoubtNames

Case = TypeVar("Case")


class Problems:
    def __init__(self, warnings: list[str] | None = None) -> None:
        """`warnings` receives each warning as it is given. It may hold those of other files already."""
        self._all_warnings = [] if warnings is None else warnings
        self.warnings: tuple[str, ...] = ()
        self._found: list[tuple[int, str]] = []  # (position among problems of its kind, message)
        self._unlisted = 0
        self.settings: str | None = None  # where a doubt can be settled. Plans have no such place
        self.accepted = DoubtNames()
        self.left_out = DoubtNames()

    def __bool__(self) -> bool:
        return bool(self._found)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings += (message,)
        if message not in self._all_warnings:
            self._all_warnings.append(message)

    def add(self, *messages: str) -> None:
        known = {message for _, message in self._found}
        self._found += enumerate(message for message in messages if message not in known)

    def doubt(self, doubt: Doubt, table: str, cause: str, reading: str, *, can_go: bool = False) -> None:
        """A problem, unless the settings accept `reading`. With `can_go`, `leave_out` may settle it too."""
        if self.accepted.has(doubt, table):
            return
        if self.settings and can_go and doubt in CAN_BE_LEFT_OUT:
            cause += (
                f" Or set `leave_out: [{doubt}]` in {self.settings} to leave such rows out, "
                f"or `accept: [{doubt}]` to {reading}."
            )
        elif self.settings:
            cause += f" To {reading}, set `accept: [{doubt}]` in {self.settings}."
        self.add(cause)

    def add_each(self, cases: Sequence[Case], describe: Callable[[Case], str]) -> None:
        """Adds problems of one kind. Only those that can be shown are described, as hints are slow."""
        self.add(*map(describe, cases[: limits.SHOWN_PROBLEMS]))
        self._unlisted += max(0, len(cases) - limits.SHOWN_PROBLEMS)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Notes an `InputError` and carries on after the block."""
        try:
            yield
        except InputError as error:
            self.add(*error.problems)

    def error(self) -> InputError:
        """Takes problems from each kind in turn, so that many of one kind do not hide the others."""
        by_rank = sorted(range(len(self._found)), key=lambda position: self._found[position][0])
        shown = [self._found[position][1] for position in sorted(by_rank[: limits.SHOWN_PROBLEMS])]
        rest = len(self._found) - len(shown) + self._unlisted
        return InputError(*shown, *([f"... and {counted(rest, 'more problem')}"] if rest else []))

    def raise_any(self) -> None:
        if self:
            raise self.error()


def listed(items: Iterable[object], most: int = 4) -> str:
    """`2, 5 and 8`, or the first few and how many more."""
    words = [str(item) for item in items]
    if len(words) > most + 1:
        words[most:] = [f"{len(words) - most:,} more"]
    return joined(words)
