"""A numbered set of an instance's scenarios: some of its own, or else drawn from seeds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from railfleet.solvers.core.solver import derived_seed
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario, scenario_of


@dataclass(frozen=True)
class ScenarioSet:
    """It holds no scenario, since thousands would fill the memory. Each is drawn anew, and always alike."""

    instance: Instance
    numbers: Sequence[int]  # from 1. An instance's own scenarios are taken by these numbers
    stream: tuple[object, ...]  # the seed, and what they are drawn for

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, position: int) -> Scenario:
        number = self.numbers[position]
        return scenario_of(self.instance, number, derived_seed(*self.stream, number))

    def __iter__(self) -> Iterator[Scenario]:
        return (self[position] for position in range(len(self)))

    @property
    def names(self) -> list[str]:
        own = self.instance.scenarios
        return [own[number - 1][0] if own else str(number) for number in self.numbers]
