"""`railfleet.simulate` and `railfleet.draw_scenarios`."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from railfleet.solvers.core.settings import Setting, require
from railfleet.solvers.policies.answers import checked_fleet
from railfleet.solvers.problem.instance import Instance

from ...files.instance.reader import Source, loaded
from ..solve import given_fleet
from . import simulate as simulation
from .findings import Simulation
from .text import simulation_data


@dataclass(frozen=True, eq=False)
class SimulationResult:
    """Means over the scenarios, under the names that `railfleet simulate --json` gives them.

    Attributes:
        profit: In the instance's currency.
        bad_case: The mean profit of the worst tenth.
        delay: In wagon-days.
        score: Profit and delay under the instance's weights.
        on_time: The share of the loads.
        gap: To hindsight, as a fraction. None if a scenario's bound is 0.
        promised: The score of the forecast's best plan.
        fleet: The wagons in service, by type.
        intervals: The 95% interval of each mean, by its name.
        scenarios: A dict of figures for each, ready for `pandas.DataFrame`.
        size: With `size=True`, the first fleet, the gain over it, and each type's curve.
    """

    profit: float
    bad_case: float | None
    delay: float
    score: float
    on_time: float
    gap: float | None
    promised: float
    fleet: dict[str, int]
    intervals: dict[str, list[float] | None] = field(repr=False)
    scenarios: list[dict[str, Any]] = field(repr=False)
    size: dict[str, Any] | None = field(repr=False)
    _simulation: Simulation = field(repr=False)

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Writes the folder of `simulate --out`. Returns its report's path."""
        from .files import write_simulation

        return write_simulation(Path(path), self._simulation)

    def __repr__(self) -> str:
        instance = self._simulation.instance
        return (
            f"<SimulationResult of {instance.name} on {len(self.scenarios):,} scenarios: "
            f"profit {self.profit:,.0f} {instance.currency}, delay {self.delay:,.0f}, "
            f"{self.on_time:.1%} on time>"
        )

    def _repr_html_(self) -> str:
        from ...documents.notebook import notebook_html
        from .document import simulation_document

        return notebook_html(simulation_document(self._simulation), "summary")


def simulate(
    instance: Source,
    policy: str | Callable[..., Any] = "replan",
    *,
    scenarios: int | None = None,
    seed: int = 1,
    fleet: ArrayLike | str | os.PathLike[str] | None = None,
    size: bool = False,
    periods: int | None = None,
    settings: Mapping[str, Any] | None = None,
    threads: int | None = None,
    cluster: str | None = None,
    time_limit: float | None = None,
) -> SimulationResult:
    """Runs a policy against orders that differ from the forecast, as `railfleet simulate` does.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        policy: A built-in name, or your own: a class, a function, or `file.py:name`.
        scenarios: How many. The default is 20, or all of the instance's own.
        seed: Seeds the scenarios.
        fleet: The starting fleet, as a file or an array of wagon types by stations.
        size: Tries smaller and larger fleets, and judges the best.
        periods: How often a repeating period is played.
        settings: The policy's, and those of `uncertainty`, by name.
        threads: How many cores it may use. The default is all.
        cluster: The address of a Ray cluster to play the scenarios on.
        time_limit: Seconds. Only as many scenarios are played as fit in them.
    """
    forecast = loaded(instance)
    wagons = None if fleet is None else checked_fleet(forecast, given_fleet(fleet, forecast))
    found = simulation.simulate(
        forecast,
        policy,
        scenarios=scenarios,
        seed=seed,
        fleet=wagons,
        size=size,
        periods=periods,
        settings=settings or {},
        threads=threads,
        cluster=cluster,
        time_limit=time_limit,
        keep_plans=True,
    )
    data: dict[str, Any] = {"size": None, "_simulation": found} | simulation_data(found)
    return SimulationResult(**{name: data[name] for name in SimulationResult.__dataclass_fields__})


def draw_scenarios(instance: Source, count: int | None = None, *, seed: int = 1) -> list[Instance]:
    """The scenarios that `simulate` plays with this seed: each is the instance as it turns out.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        count: How many. The default is 20, or all of the instance's own.
        seed: Seeds them.
    """
    forecast = loaded(instance)
    require(not forecast.repeats, "a repeating period has no scenarios of its own length")
    count = Setting(int, least=1).checked("count", count)
    seed = Setting(int, 1, least=0).checked("seed", seed)
    _, drawn = simulation.scenario_sets(forecast, count, seed, False)
    return [replace(one.applied_to(forecast), name=f"{forecast.name}, scenario {one.name}") for one in drawn]
