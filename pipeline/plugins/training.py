"""Calls a user's `train` in a process of its own, and has the episodes that it asks for played."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from statistics import fmean

from railfleet.solvers.core.solver import Run, Solver, derived_seed
from railfleet.solvers.errors import SolverError

from .process import ProcessDied, SolverProcess
from .solver import PluginSolver
from .trainer import training_scenario

_MOST_CURVE_ROWS = 2500

Curve = list[tuple[int, float, float]]  # episodes, seconds, score
Play = Callable[[list[Run]], list[float]]


@dataclass(frozen=True)
class Trained:
    model: bytes = field(repr=False)  # a pickle, which only the solver's own process opens
    seconds: float
    episodes: int
    curve: Curve
    figures: dict[str, float]


def trains(solver: Solver) -> bool:
    return isinstance(solver, PluginSolver) and solver.trains


def train(run: Run, seed: int, play: Play, waiting: Callable[[], None] = lambda: None) -> Trained:
    """Trains for `run`'s instance and settings. `waiting` is called now and then, and may raise."""
    assert isinstance(run.solver, PluginSolver)
    process = SolverProcess(run.solver.plugin)
    started = time.monotonic()
    episodes = 0
    forecast = replace(run.instance, scenarios=()).with_reading()
    means = Curve()
    own = Curve()

    def play_all(models: list[bytes], numbers: list[int]) -> list[float]:
        nonlocal episodes
        draws = [(derived_seed(seed, "episode", n), training_scenario(forecast, seed, n)) for n in numbers]
        scores = play(
            [replace(run, model=one, seed=s, scenario=drawn) for one in models for s, drawn in draws]
        )
        if scores:
            episodes += len(scores)
            means.append((episodes, time.monotonic() - started, fmean(scores)))
        return scores

    def progress(score: float, count: int | None) -> None:
        own.append((episodes if count is None else count, time.monotonic() - started, score))

    try:
        process.ask("is_policy")
        started = time.monotonic()
        callbacks: dict[str, Callable[..., object]] = {
            "play": play_all,
            "progress": progress,
            "waiting": waiting,
        }
        model = process.ask("train", forecast, run.settings, seed, callbacks=callbacks)
        seconds = time.monotonic() - started
    except ProcessDied as death:
        raise SolverError(f"its training ended its process, with {death}") from None
    except SolverError as error:
        raise SolverError(f"its training failed: {error}") from None
    finally:
        process.stop()
    curve = own or means
    curve = curve[:: -(1 + len(curve) // _MOST_CURVE_ROWS)][::-1]
    return Trained(model, seconds, max([episodes, *(row[0] for row in own)]), curve, process.figures)
