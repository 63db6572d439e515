"""`race` and random search on a third of the runs of `one-at-a-time`, judged on seeds that none has seen."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from statistics import fmean

from benchmarks.harness import Options, Row
from railfleet import load_instance, solve
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.solvers.core.result import gap_to
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in
from railfleet.tuning.estimates import difference, estimate
from railfleet.tuning.outcome import Estimate, Settings
from railfleet.tuning.registry import method_named
from railfleet.tuning.task import Measurement, Task
from railfleet.tuning.tuner import tune

_TUNING_SEEDS = range(21, 33)
_FRESH_SEEDS = range(10**6, 10**6 + 100)


def measure(options: Options) -> list[Row]:
    return [row for name in ("ga", "sa") for row in _rows(name)]


def _rows(name: str) -> list[Row]:
    run = _runner(name)
    baseline_runs = method_named("one-at-a-time").planned_runs(_task(name, run, 0))
    errors = {}
    for method in ("one-at-a-time", "race", "random"):
        tasks = [replace(_task(name, run, seed), max_runs=baseline_runs // 3) for seed in _TUNING_SEEDS]
        outcomes = [tune(method_named(method), task) for task in tasks]
        fresh = [fmean(run(outcome.tuned, seed).error or 0 for seed in _FRESH_SEEDS) for outcome in outcomes]
        errors[method] = (max(outcome.runs for outcome in outcomes), fresh)
    theirs = f"{_shown(estimate(errors['one-at-a-time'][1]))} in {baseline_runs} runs"
    untuned = fmean(run({}, seed).error or 0 for seed in _FRESH_SEEDS)
    rows = [Row(f"{name}: the paper's settings against one-at-a-time", f"{untuned:.2%}", theirs, "")]
    for method in ("race", "random"):
        runs, fresh = errors[method]
        change = difference(fresh, errors["one-at-a-time"][1])
        verdict = ("no worse at 95%", (change.low or 0) <= 0) if method == "race" else ("", None)
        ours = f"{_shown(estimate(fresh))} in {runs} runs"
        rows.append(
            Row(f"{name}: {method} against one-at-a-time", ours, theirs, _shown(change, "+"), *verdict)
        )
    return rows


def _runner(name: str) -> Callable[[Settings, int], Measurement]:
    instance, search = load_instance("test7"), built_in(name)
    optimum = solve(instance, gap=0).score

    @cache
    def run(settings: frozenset, seed: int) -> Measurement:
        result = Run(instance, search, dict(settings), seed).solve()
        return Measurement(gap_to(optimum, result.score), result.evaluations)

    return lambda tuned, seed: run(frozenset(tuned.items()), seed)


def _task(name: str, run: Callable[[Settings, int], Measurement], seed: int) -> Task:
    paper = _paper()
    assert paper.tuning
    algorithm, space = paper.algorithms[name], paper.tuning.spaces[name]
    return Task(
        space=space,
        defaults={parameter: algorithm.solver.defaults[parameter] for parameter in space},
        valid=algorithm.valid,
        execute=lambda wanted: (run(one.settings, 1000 * seed + block.repeat) for one, block in wanted),
        instances=["test7"],
        repeats=paper.tuning.repeats,
        seed=seed,
    )


_paper = cache(partial(load_experiment, "paper"))


def _shown(value: Estimate, sign: str = "") -> str:
    return f"{value.mean:{sign}.2%} ± {(value.high or value.mean) - value.mean:.2%}"
