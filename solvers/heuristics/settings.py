"""The settings of the paper's algorithms. The defaults are the paper's own choices."""

from dataclasses import dataclass

from ..core.settings import require
from ..problem.instance import MAX_WAGONS

_MOST_POPULATION = 100_000


@dataclass(frozen=True)
class RuleSettings:
    spread: bool = True


@dataclass(frozen=True)
class GeneticSettings:
    population: int = 28
    generations: int = 400
    stall_generations: int = 300
    elites: int = 2
    crossover_rate: float = 0.6
    alpha: float = 1.6
    mutation_step: int = 100
    spread: bool = True

    def __post_init__(self) -> None:
        require(2 <= self.population <= _MOST_POPULATION, f"population must be 2 to {_MOST_POPULATION:,}")
        require(self.generations >= 1, "generations must be 1 or more")
        require(self.stall_generations >= 1, "stall_generations must be 1 or more")
        require(0 <= self.elites <= self.population, f"elites must be 0 to the population, {self.population}")
        require(0 <= self.crossover_rate <= 1, "crossover_rate must be 0 to 1")
        require(self.alpha > 0, "alpha must be above 0")
        require(1 <= self.mutation_step <= MAX_WAGONS, f"mutation_step must be 1 to {MAX_WAGONS:,}")


@dataclass(frozen=True)
class AnnealingSettings:
    start_temperature: float = 800
    final_temperature: float = 5
    cooling: float = 0.95
    moves_per_temperature: int = 15
    stall_temperatures: int = 50
    energy_unit: float | None = None  # a thousandth of the mean margin
    spread: bool = True

    def __post_init__(self) -> None:
        require(self.final_temperature >= 0, "final_temperature must be 0 or more")
        require(
            self.start_temperature >= self.final_temperature,
            f"start_temperature must be at least final_temperature, {self.final_temperature:g}",
        )
        require(0 < self.cooling < 1, "cooling must be above 0 and below 1")
        require(self.moves_per_temperature >= 1, "moves_per_temperature must be 1 or more")
        require(self.stall_temperatures >= 1, "stall_temperatures must be 1 or more")
        require(self.energy_unit is None or self.energy_unit > 0, "energy_unit must be above 0")


@dataclass(frozen=True)
class HybridSettings(AnnealingSettings, GeneticSettings):
    generations: int = 700
    stall_generations: int = 500
    elites: int = 3
    crossover_rate: float = 0.7
    start_temperature: float = 500
    final_temperature: float = 30
    cooling: float = 0.9
    moves_per_temperature: int = 10
    stall_temperatures: int = 30

    def __post_init__(self) -> None:
        GeneticSettings.__post_init__(self)
        AnnealingSettings.__post_init__(self)


SETTINGS: dict[str, type] = {"ga": GeneticSettings, "sa": AnnealingSettings, "hybrid": HybridSettings}
