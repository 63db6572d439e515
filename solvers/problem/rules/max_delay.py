"""`--max-delay` limits the wagon-days of delay."""

from collections.abc import Iterator

from ..operations import Operations
from ..rule import Rule


class MaxDelay(Rule):
    name = "max_delay"

    def check(self, operations: Operations) -> Iterator[str]:
        if (limit := operations.max_delay) is not None and operations.delay > limit:
            yield f"the delay is {operations.delay} wagon-days, over the limit of {limit}"


RULE = MaxDelay()
