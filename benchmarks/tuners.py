"""Our tuning methods beside irace and SMAC3, where installed: at equal budgets, judged on fresh seeds."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from multiprocessing import get_context
from statistics import fmean
from typing import Any

from threadpoolctl import threadpool_limits

from benchmarks import peer_tuners
from benchmarks.harness import Options, Row
from railfleet import solve
from railfleet.pipeline.common.terminal import note
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.stages.tuning import TuningRuns
from railfleet.solvers.core.result import gap_to
from railfleet.solvers.core.solver import Run
from railfleet.solvers.policies.best_plans import HINDSIGHT
from railfleet.solvers.policies.play import play
from railfleet.solvers.problem.scenario import Scenario, scenario_of
from railfleet.tuning.estimates import difference, estimate
from railfleet.tuning.outcome import Estimate, Settings
from railfleet.tuning.registry import method_named
from railfleet.tuning.task import Measurement, Task
from railfleet.tuning.tuner import tune


@dataclass(frozen=True)
class Case:
    instance: str
    evaluations: int | None  # of a run; None for a policy, whose run is a scenario
    space: dict[str, Any]  # wide enough that most of it is poor
    fresh_seeds: int = 200


CASES = {
    "ga": Case(
        "test7",
        300,
        {
            "population": {"low": 4, "high": 150, "log": True},
            "elites": {"low": 0, "high": 4},
            "crossover_rate": {"low": 0, "high": 1},
            "alpha": {"low": 0.04, "high": 10, "log": True},
            "mutation_step": {"low": 2, "high": 1000, "log": True},
        },
    ),
    "sa": Case(
        "test7",
        300,
        {
            "start_temperature": {"low": 10, "high": 100_000, "log": True},
            "cooling": {"low": 0.5, "high": 0.999},
            "moves_per_temperature": {"low": 1, "high": 200, "log": True},
            "spread": [True, False],
        },
    ),
    "replan": Case(
        "suite-thin-small",
        None,
        {
            "extra_fleet": {"low": -0.5, "high": 1},
            "look_ahead": {"low": 2, "high": 30},
            "trust": {"low": 0.01, "high": 100, "log": True},
            "safety_stock": {"low": 0, "high": 4},
            "end_worth": {"low": 0, "high": 2},
        },
        fresh_seeds=100,
    ),
}
RUNS = 400
_FIRST_FRESH_SEED = 10**6

Error = Callable[[Settings, int], float]


def measure(options: Options) -> list[Row]:
    return [row for name in CASES for row in rows_for(name, range(1, 2 * options.repeats + 3))]


def rows_for(name: str, seeds: range) -> Iterator[Row]:
    """Nothing here is timed, so tunings run side by side."""
    yield Row(f"{name}: the defaults", f"{_judged(name, {}):.2%}", "", "")
    gaps: dict[str, list[float]] = {}
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        for label in _TUNERS:
            if label in peer_tuners.missing():
                yield Row(f"{name}: {label}", "not installed", "", "")
                continue
            # SMAC3 thinks for over two minutes in a tuning, so it gets half as many.
            numbers = seeds[: max(len(seeds) // 2, 2)] if label == "SMAC3" else seeds
            gaps[label] = list(pool.map(partial(_gap_after_tuning, name, label), numbers))
            rivals = [peer for peer in ("irace", "SMAC3") if peer in gaps and peer != label]
            against = "; ".join(
                f"{_shown(_paired(gaps[label], gaps[peer]), '+')} on {peer}" for peer in rivals
            )
            row = Row(f"{name}: {label}", _shown(estimate(gaps[label])), "", against)
            note(f"{row.what}: {row.ours} {against}")
            yield row


def _gap_after_tuning(name: str, label: str, number: int) -> float:
    """Each tuning has its own seeds for the runs, too."""
    task, error = _task_and_error(name)
    with threadpool_limits(1):
        tuned = _TUNERS[label](
            replace(task, seed=number), lambda settings, seed: error(settings, 1000 * number + seed)
        )
    return _judged(name, tuned)


def _judged(name: str, settings: Settings) -> float:
    error = _task_and_error(name)[1]
    return fmean(error(settings, _FIRST_FRESH_SEED + n) for n in range(CASES[name].fresh_seeds))


@cache
def _task_and_error(name: str) -> tuple[Task, Error]:
    case = CASES[name]
    section = {
        "method": "race",
        "evaluations": case.evaluations,
        "max_runs": RUNS,
        "stop_early": False,
        "space": {name: case.space},
    }
    shared = {"instances": case.instance}
    uncertainty = {} if case.evaluations else {"uncertainty": {}}
    experiment = load_experiment({**shared, **uncertainty, "algorithms": [name], "tuning": section | shared})
    assert experiment.tuning
    runs = TuningRuns(experiment, experiment.tuning, experiment.algorithms[name])
    (instance,) = experiment.instances

    @cache
    def yardstick(seed: int | None) -> tuple[Scenario | None, float]:
        """The optimum, or a seed's scenario with its bound in hindsight."""
        if seed is None:
            return None, solve(instance, gap=0).score
        scenario = scenario_of(instance, seed, seed)
        return scenario, Run(instance, HINDSIGHT, scenario=scenario).solve().bound

    @cache
    def error(settings: str, seed: int) -> float:
        scenario, best = yardstick(seed if uncertainty else None)
        run = runs.job("tuning", instance, json.loads(settings), seed, scenario).run
        return gap_to(best, (play(run) if scenario else run.solve()).score) or 0

    return runs.task(lambda _: iter(())), lambda settings, seed: error(json.dumps(settings), seed)


def _ours(method: str, runs: int, task: Task, error: Error) -> Settings:
    def execute(wanted: Any) -> Iterator[Measurement]:
        return (Measurement(error(one.settings, block.repeat)) for one, block in wanted)

    return tune(method_named(method), replace(task, execute=execute, max_runs=runs)).tuned


_TUNERS: dict[str, Callable[[Task, Error], Settings]] = {
    "irace": peer_tuners.irace,
    "SMAC3": peer_tuners.smac,
    "race": partial(_ours, "race", RUNS),
    "gp": partial(_ours, "gp", RUNS),
    f"gp on {RUNS // 2} runs": partial(_ours, "gp", RUNS // 2),
}


def _paired(ours: list[float], theirs: list[float]) -> Estimate:
    return difference(ours[: len(theirs)], theirs[: len(ours)])


def _shown(value: Estimate, sign: str = "") -> str:
    return f"{value.mean:{sign}.2%} ± {(value.high or value.mean) - value.mean:.2%}"
