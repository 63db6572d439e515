"""`railfleet.Rule`, from which a user's own rule derives."""

from collections.abc import Iterable, Mapping
from typing import Any


class Rule:
    """A change to the model, in a file of its own. Every method may be left out.

    `name`, `columns` and `settings` are read without running the file, so they must be written out.

    Attributes:
        name: Also that of its table, and of its section in the instance's settings.
        columns: The kind of each column of its table: station, wagon_type, day, count, money, share or
            number. With none, it has no table.
        settings: Numbers by name, with their defaults. None is no default. In a method, they are the
            instance's.
        rows: In a method: its table, as a dict for each row, with the names of stations and wagon types.
        instance: In a method: the `Instance`.
    """

    name: str
    columns: Mapping[str, str] = {}
    settings: Mapping[str, Any] = {}
    rows: list[dict[str, Any]]
    instance: Any

    def check(self, plan: Any) -> Iterable[str]:
        """Yields a sentence for each way in which the plan breaks the rule."""
        return ()

    def cost(self, plan: Any) -> float:
        """What the plan pays under the rule, in the instance's currency."""
        return 0.0

    def figures(self, plan: Any) -> Mapping[str, float]:
        """Numbers to report with the plan, by name."""
        return {}

    def add_to(self, model: Any) -> None:
        """Tells the solvers of the same limits and costs, by `model.limit` and `model.cost`."""
