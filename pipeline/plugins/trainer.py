"""What a user's code calls in its own process: the trainer, and `report_figures`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from railfleet.solvers.core.settings import require
from railfleet.solvers.core.solver import derived_seed
from railfleet.solvers.problem.instance import Floats, Instance
from railfleet.solvers.problem.scenario import Scenario, scenario_of

from ..common.safe_text import CONTROL, quoted

_LONGEST_NAME = 60
_MOST_FIGURES = 100

# Since the last reply to the caller.
reported: dict[str, float] = {}


@dataclass(frozen=True)
class Callback:
    """A request from the solver's process to its caller, in the middle of the caller's own."""

    name: str
    arguments: tuple[Any, ...]


def report_figures(**figures: float) -> None:
    """Adds figures of your own to the run, or the training, that is under way. A name's last value counts.

    They become columns of the tables, and metrics in MLflow.
    """
    for name, value in figures.items():
        fits = 0 < len(name) <= _LONGEST_NAME and not CONTROL.search(name)
        require(fits, f"a figure's name must be one line of 1 to {_LONGEST_NAME} characters")
        reported[name] = _finite(f"the figure {quoted(name)}", value)
    require(len(reported) <= _MOST_FIGURES, f"a run may report {_MOST_FIGURES} figures at most")


def training_scenario(instance: Instance, seed: int, number: int) -> Scenario | None:
    """Always drawn, since an instance's own scenarios are kept for the tests."""
    if instance.uncertainty is None:
        return None
    forecast = replace(instance, scenarios=()) if instance.scenarios else instance
    return scenario_of(forecast, number, derived_seed(seed, "training scenario", number))


def packed_model(model: object) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(model)


class Trainer:
    """The last argument of `train(instance, settings, seed, trainer)`.

    Training's scenarios go by any whole numbers. No test meets any of them.
    """

    def __init__(self, instance: Instance, seed: int, call: Callable[[Callback], Any]) -> None:
        self._instance = instance
        self._seed = seed
        self._call = call

    def play(self, models: Iterable[Any], scenarios: Iterable[int]) -> Floats:
        """Runs the solver with each model on each scenario, side by side. Gives the scores, a row a model.

        Without uncertainty, a scenario's number only chooses the run's seed.
        """
        require(isinstance(models, list | tuple | np.ndarray), "play takes a list of models, as in [model]")
        require(isinstance(scenarios, Iterable), "play takes the scenarios' numbers, as in range(8)")
        packed = list(map(packed_model, models))
        numbers = list(map(_number, scenarios))
        scores = self._call(Callback("play", (packed, numbers)))
        return np.reshape(scores, (len(packed), len(numbers)))

    def scenario(self, number: int) -> Instance:
        """The instance with the orders that come in that scenario, to learn from."""
        scenario = training_scenario(self._instance, self._seed, _number(number))
        return scenario.applied_to(self._instance) if scenario else self._instance

    def progress(self, score: float, episodes: int | None = None) -> None:
        """Adds a point to the training's curve. `episodes` so far are by default those of `play`."""
        count = None if episodes is None else _number(episodes)
        self._call(Callback("progress", (_finite("the score", score), count)))


def _number(value: Any) -> int:
    require(isinstance(value, Integral), f"{quoted(value)} is not a whole number")
    return int(value)


def _finite(name: str, value: Any) -> float:
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    require(
        isinstance(value, Real) and math.isfinite(value), f"{name} is {quoted(value)}, not a finite number"
    )
    return float(value)
