"""Our tuning methods beside irace and SMAC3, where installed: at equal budgets, judged on fresh seeds."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from statistics import fmean
from typing import Any

from benchmarks import peer_tuners
from benchmarks.harness import Options, Row
from railfleet import solve
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.stages.tuning import TuningRuns
from railfleet.solvers.core.result import gap_to
from railfleet.tuning.estimates import difference, estimate
from railfleet.tuning.outcome import Estimate, Settings
from railfleet.tuning.registry import method_named
from railfleet.tuning.task import Measurement, Task
from railfleet.tuning.tuner import tune

# By algorithm: the evaluations of a run, and ranges wide enough that most of the space is poor.
CASES: dict[str, tuple[int, dict[str, Any]]] = {
    "ga": (
        300,
        {
            "population": {"low": 4, "high": 150, "log": True},
            "elites": {"low": 0, "high": 4},
            "crossover_rate": {"low": 0, "high": 1},
            "alpha": {"low": 0.04, "high": 10, "log": True},
            "mutation_step": {"low": 2, "high": 1000, "log": True},
        },
    ),
    "sa": (
        300,
        {
            "start_temperature": {"low": 10, "high": 100_000, "log": True},
            "cooling": {"low": 0.5, "high": 0.999},
            "moves_per_temperature": {"low": 1, "high": 200, "log": True},
            "spread": [True, False],
        },
    ),
}
RUNS = 400
_FRESH_SEEDS = range(10**6, 10**6 + 200)

Error = Callable[[Settings, int], float]


def measure(options: Options) -> list[Row]:
    return [row for name in CASES for row in rows_for(name, range(1, 2 * options.repeats + 3))]


def rows_for(name: str, seeds: range) -> Iterator[Row]:
    task, error = _task_and_error(name)
    tuners: dict[str, Callable[[Task, Error], Settings]] = {
        "irace": peer_tuners.irace,
        "SMAC3": peer_tuners.smac,
        "race": partial(_ours, "race"),
        "gp": partial(_ours, "gp"),
        f"gp on {RUNS // 2} runs": lambda task, error: _ours("gp", replace(task, max_runs=RUNS // 2), error),
    }

    def judged(settings: Settings) -> float:
        return fmean(error(settings, seed) for seed in _FRESH_SEEDS)

    yield Row(f"{name}: the defaults", f"{judged({}):.2%}", "", "")
    gaps: dict[str, list[float]] = {}
    for label, tuner in tuners.items():
        if label in peer_tuners.missing():
            yield Row(f"{name}: {label}", "not installed", "", "")
            continue
        # Each tuning has its own seeds for the runs, too.
        gaps[label] = [
            judged(tuner(replace(task, seed=n), lambda settings, seed, n=n: error(settings, 1000 * n + seed)))
            for n in seeds
        ]
        rivals = [peer for peer in ("irace", "SMAC3") if peer in gaps and peer != label]
        against = "; ".join(
            f"{_shown(difference(gaps[label], gaps[peer]), '+')} on {peer}" for peer in rivals
        )
        yield Row(f"{name}: {label}", _shown(estimate(gaps[label])), "", against)


def _task_and_error(name: str) -> tuple[Task, Error]:
    evaluations, space = CASES[name]
    section = {"method": "race", "evaluations": evaluations, "max_runs": RUNS, "space": {name: space}}
    experiment = load_experiment(
        {"instances": "test7", "algorithms": [name], "tuning": section | {"instances": "test7"}}
    )
    assert experiment.tuning
    runs, (instance,) = (
        TuningRuns(experiment, experiment.tuning, experiment.algorithms[name]),
        experiment.instances,
    )
    optimum = solve(instance, gap=0).score

    @cache
    def error(settings: str, seed: int) -> float:
        return (
            gap_to(optimum, runs.job("tuning", instance, json.loads(settings), seed).run.solve().score) or 0
        )

    return runs.task(lambda _: iter(())), lambda settings, seed: error(json.dumps(settings), seed)


def _ours(method: str, task: Task, error: Error) -> Settings:
    def execute(wanted: Any) -> Iterator[Measurement]:
        return (Measurement(error(one.settings, block.repeat)) for one, block in wanted)

    return tune(method_named(method), replace(task, execute=execute)).tuned


def _shown(value: Estimate, sign: str = "") -> str:
    return f"{value.mean:{sign}.2%} ± {(value.high or value.mean) - value.mean:.2%}"
