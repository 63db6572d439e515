"""How an experiment's time falls with more cores: measured on one and two, and projected beyond."""

import json
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import starmap
from pathlib import Path
from statistics import median

from benchmarks.harness import Options, Row, seconds, speedup
from benchmarks.projected_cluster import ProjectedCluster
from benchmarks.watched_run import Watched, watched_run
from railfleet import Budget, Instance, load_instance, replay
from railfleet.pipeline.cluster.job import Job
from railfleet.pipeline.experiment.config.algorithm import Algorithm
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.experiment.stages.tuning import TuningRuns
from railfleet.pipeline.store.record import StoredResult
from railfleet.pipeline.store.run_folder import RunFolder
from railfleet.solvers.core.solver import Run
from railfleet.solvers.heuristics.base import NEVER
from railfleet.solvers.registry import built_in
from railfleet.tuning.methods.one_at_a_time import variations
from railfleet.tuning.task import Block, Configuration, Measurement
from railfleet.tuning.tuner import tune

CLUSTERS = {2: [2], 16: [16], 64: [32] * 2, 320: [32] * 10}
# What the paper's protocol chooses: see docs/results.md.
TUNED = {
    "ga": {"elites": 4, "crossover_rate": 0.8, "alpha": 1.5},
    "sa": {"start_temperature": 700, "cooling": 0.99, "moves_per_temperature": 25},
    "hybrid": {
        **{"generations": 800, "elites": 5, "alpha": 1.7, "start_temperature": 600, "final_temperature": 20},
        **{"cooling": 0.99, "moves_per_temperature": 20, "stall_temperatures": 20},
    },
}
_PAIRS = 3
_PROBED_GENERATIONS = 5
_EXACT_ROUNDS = (4, 1, 2, 3, 4, 3)
_instance = cache(load_instance)


def measure(options: Options) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch)
        _real(store, 2, {"algorithms": ["hybrid"], "replications": 1, "evaluations": 1})  # compiles, solves
        long_run = one_long_run(store, min(options.repeats, _PAIRS))
        efficiency = thread_efficiency()
        threads = Row(
            "the hybrid's search on two threads, as a share of twice one's speed", "", "", f"{efficiency:.0%}"
        )
        return [
            long_run,
            threads,
            *projection_against_reality(store, efficiency),
            *paper(efficiency),
            *race(),
        ]


def one_long_run(store: Path, pairs: int) -> Row:
    """A run of `ga` ends at once, and so marks the start."""
    experiment = {"algorithms": {"hybrid": {}, "ga": {"generations": 1}}, "replications": 1}
    took = [[_real(store, workers, experiment).working_seconds for workers in (2, 1)] for _ in range(pairs)]
    return speedup("one hybrid run on iran30, on two workers against one", *zip(*took, strict=True))


def thread_efficiency() -> float:
    run = partial(Run, _instance("iran30"), built_in("hybrid"), {"generations": 30}, 1)
    run().solver.warm_up(run())
    return median(seconds(run(threads=1).solve) / seconds(run(threads=2).solve) for _ in range(5)) / 2


def projection_against_reality(store: Path, efficiency: float) -> Iterator[Row]:
    """Three long runs and many short ones, in slices of 3 s."""
    experiment = {"algorithms": ["hybrid", "ga", "sa"], "replications": 3, "evaluations": 800_000}
    os.environ["RAILFLEET_SLICE_SECONDS"] = "3"
    real = {workers: _real(store, workers, experiment) for workers in (1, 2)}
    results = {
        (run.algorithm, run.replication): run for run in RunFolder(real[1].folder).record().replications
    }

    def result_of(job: Job) -> StoredResult:
        return results[job.label, job.replication]

    def checking(job: Job) -> float:
        return _probe(job).seconds_per_point * len(result_of(job).front)

    for workers, watched in real.items():
        cluster = ProjectedCluster([workers], result_of, efficiency, checking)
        jobs = [
            Job(
                Run(_instance("iran30"), built_in(name), {}, n, Budget(800_000)),
                "replication",
                name,
                replication=n,
            )
            for name, n in results
            if name != "exact"
        ]
        projected = cluster.play([partial(cluster.results, jobs)]) - min(cluster.ended_at.values())
        figures = (f"{projected:.3g} s", f"{watched.working_seconds:.3g} s")
        error = f"{projected / watched.working_seconds - 1:+.0%}"
        yield Row(
            f"the projection against a real experiment on {workers} of this machine's cores", *figures, error
        )
    del os.environ["RAILFLEET_SLICE_SECONDS"]


def paper(efficiency: float) -> Iterator[Row]:
    experiment = load_experiment("paper")
    assert experiment.tuning
    tuning = experiment.tuning
    (target,) = experiment.instances
    (small,) = experiment.tuning.instances

    def stages(cluster: ProjectedCluster, algorithm: Algorithm) -> None:
        runs = TuningRuns(experiment, tuning, algorithm)
        tuned = TUNED[algorithm.label]
        levels = variations(runs.task(lambda _: iter(())))
        repeats = range(tuning.repeats)
        cluster.results([runs.job("tuning", small, settings, n) for settings in levels for n in repeats])
        cluster.results([runs.job("validation", small, tuned, n) for n in repeats])
        fresh = range(100, 100 + tuning.validation_repeats)
        seeds = range(experiment.replications)
        cluster.results(
            [replace(runs.job("replication", target, tuned, n), detail="plan") for n in seeds]
            + [runs.job("validation", target, {}, n) for n in seeds]
            + [runs.job("validation", small, settings, n) for settings in (tuned, {}) for n in fresh]
        )

    def exact(cluster: ProjectedCluster) -> None:
        for number, solves in enumerate(_EXACT_ROUNDS):
            runs = [Run(target, built_in("exact"), seed=10 * number + n) for n in range(solves)]
            cluster.results([Job(run, "exact", "exact") for run in runs])

    for cores, nodes in CLUSTERS.items():
        cluster = ProjectedCluster(nodes, lambda job: _stored(_probe(job).seconds), efficiency, _checking)
        chains = [partial(stages, cluster, algorithm) for algorithm in experiment.algorithms.values()]
        took = cluster.play([*chains, partial(exact, cluster)])
        busy = f"{cluster.busy_seconds / took / cores:.0%} busy"
        yield Row(f"projection: `paper` on {cores} cores", f"{took / 60:.1f} min", "", busy)


def race() -> Iterator[Row]:
    """The decisions are those of real `ga` runs on test7. Each is charged a hybrid run's time there."""
    section = {"instances": ["test7"], "method": "race"}
    experiment = load_experiment({"instances": ["test7"], "algorithms": ["ga"], "tuning": section})
    assert experiment.tuning
    runs = TuningRuns(experiment, experiment.tuning, experiment.algorithms["ga"])
    method = experiment.tuning.method
    each = _timed("hybrid", _instance("test7"), "{}").seconds
    known = dict[str, StoredResult]()

    def result_of(job: Job) -> StoredResult:
        if job.key not in known:
            known[job.key] = replace(_stored(each), score=job.run.solve().score)
        return known[job.key]

    def timed(nodes: list[int], ahead: bool) -> tuple[float, int, object]:
        cluster = ProjectedCluster(nodes, result_of)
        outcomes = []
        offers = []

        def execute(wanted: Sequence[tuple[Configuration, Block]]) -> Iterator[Measurement]:
            def offer() -> None:
                cluster.runs.offer("ga", starmap(runs.job_for, offers.pop() if ahead else ()))

            # A generator, so that the method has made its offer by the time that this starts.
            for result in cluster.results(list(starmap(runs.job_for, wanted)), offer):
                yield Measurement(1 - result.score / 5e9)

        task = replace(runs.task(execute), offer=offers.append)
        return cluster.play([lambda: outcomes.append(tune(method, task))]), cluster.runs.extra, outcomes[0]

    for cores, nodes in CLUSTERS.items():
        fast, extra, outcome = timed(nodes, True)
        plain, _, same = timed(nodes, False)
        if outcome != same:
            raise RuntimeError("running ahead changed the race")
        what = f"projection: a race of {each:.1f} s runs on {cores} cores, with `run_ahead` and without"
        yield Row(
            what, f"{fast:.0f} s", f"{plain:.0f} s", f"{fast / plain:.2f} of the time, {extra} extra runs"
        )


def _real(store: Path, workers: int, experiment: dict[str, object]) -> Watched:
    (store / "bench.yaml").write_text(json.dumps({"instances": ["iran30"], **experiment}))
    return watched_run(store / "bench.yaml", store, workers)


@dataclass(frozen=True)
class _Probe:
    """CPU times of a real run."""

    seconds: float
    seconds_per_point: float  # to rebuild a plan of its front and replay it
    points: int


def _probe(job: Job) -> _Probe:
    return _timed(job.run.solver.name, job.run.instance, json.dumps(job.run.settings))


def _checking(job: Job) -> float:
    return _probe(job).seconds_per_point * (1 if job.detail == "figures" else _probe(job).points)


@cache
def _timed(name: str, instance: Instance, settings: str) -> _Probe:
    """The hybrid's time is that of a few generations, scaled up.

    Only its first generations' annealings stall, so here none may.
    """
    run = Run(instance, built_in(name), json.loads(settings), 1)
    scale = 1.0
    if name == "hybrid":
        scale = (run.settings["generations"] + 1) / (_PROBED_GENERATIONS + 1)
        changes = {"generations": _PROBED_GENERATIONS, "stall_temperatures": NEVER}
        run = replace(run, settings=run.settings | changes)
    run.solver.warm_up(run)
    started = time.process_time()
    result = run.solve()
    solved = time.process_time()
    plans = [point.plan for point in result.front] or [lambda: result.plan]
    for plan in plans:
        replay(instance, plan())
    return _Probe(scale * (solved - started), (time.process_time() - solved) / len(plans), len(plans))


def _stored(seconds: float) -> StoredResult:
    return StoredResult(0, 0, 0, (), 0, 0, seconds, "done", "projected")
