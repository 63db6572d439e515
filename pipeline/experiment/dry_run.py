"""What an experiment would take, from its solvers' own estimates. Nothing is run or stored."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from railfleet.solvers.algorithms.exact import SOLVER
from railfleet.solvers.core.solver import Run
from railfleet.solvers.policies.best_plans import HINDSIGHT
from railfleet.solvers.problem.rule import has_loose_bound
from railfleet.solvers.registry import EXACT
from railfleet.tuning.ablation import SHARE_FOR_THE_ORDER

from ..cluster.job import Job
from ..cluster.scheduler import slice_seconds
from .config.algorithm import Algorithm
from .config.definition import Experiment
from .stages.reference import FRONT_POINTS
from .stages.tuning import TuningRuns

# The exact front's prices are chosen in about this many rounds.
_ROUNDS_OF_A_FRONT = 5


@dataclass(frozen=True)
class Workload:
    """Runs like `job`, which are submitted in `rounds` batches, one after another."""

    job: Job
    runs: int
    rounds: int = 1

    @property
    def least_seconds(self) -> float:
        """The time that the runs take with as many CPUs as they can use."""
        run = self.job.run
        seconds = self.job.guess
        threads = run.solver.most_threads(run) if seconds > slice_seconds() else 1
        return self.rounds * seconds / threads if self.runs else 0


@dataclass(frozen=True)
class Projection:
    runs: dict[str, int]  # by stage, at most
    cpu_seconds: float
    least_seconds: float  # on any number of CPUs

    @property
    def useful_cpus(self) -> int:
        """The number of CPUs beyond which most would stand idle."""
        return math.ceil(self.cpu_seconds / self.least_seconds)

    def seconds_on(self, cpus: int) -> float:
        return max(self.cpu_seconds / cpus, self.least_seconds)


def project(experiment: Experiment, tune_only: bool) -> Projection:
    """Tuned settings are not known yet, so every run is taken to have the defaults."""
    targets = [] if tune_only else experiment.instances
    exact = [
        Workload(
            Job(Run(one, SOLVER), EXACT, EXACT),
            *(
                (FRONT_POINTS + 1, _ROUNDS_OF_A_FRONT)
                if one in targets and not (one.uncertainty or has_loose_bound(one))
                else (1, 1)
            ),
        )
        for one in experiment.all_instances
    ]
    exact += [
        Workload(
            Job(Run(one, HINDSIGHT), EXACT, HINDSIGHT.name), experiment.scenarios[one.name].total(tune_only)
        )
        for one in experiment.all_instances
        if one.uncertainty
    ]
    chains = [[exact], *(list(_stages(experiment, one, tune_only)) for one in experiment.algorithms.values())]
    loads = [load for chain in chains for stage in chain for load in stage]
    runs: dict[str, int] = {}
    for load in loads:
        runs[load.job.stage] = runs.get(load.job.stage, 0) + load.runs
    least = max(
        sum(max((load.least_seconds for load in stage), default=0) for stage in chain) for chain in chains
    )
    return Projection(runs, sum(load.runs * load.job.guess for load in loads), least)


def _stages(experiment: Experiment, algorithm: Algorithm, tune_only: bool) -> Iterator[list[Workload]]:
    """An algorithm's stages, in order. The workloads of one stage run side by side."""
    tuning = experiment.tuning
    label = algorithm.label
    stages = ["replication"]
    last: list[Workload] = []
    if tuning and label in tuning.spaces:
        tuning = tuning.of(label)
        runs = TuningRuns(experiment, tuning, algorithm)
        task = runs.task(lambda _: iter(()))
        method = tuning.method
        planned = runs.planned(task)
        count = len(tuning.instances)
        yield [
            Workload(runs.job("tuning", instance, {}, 0), len(range(n, planned, count)), method.rounds(task))
            for n, instance in enumerate(tuning.instances)
        ]
        checked = (*tuning.instances, *tuning.held_out)
        last += [
            Workload(runs.job("validation", one, {}, 0), 2 * tuning.validation_repeats) for one in checked
        ]
        # Those checks of the chosen levels that the method makes itself.
        last[0] = Workload(last[0].job, last[0].runs + method.around_defaults * len(task.blocks))
        if tuning.ablation_repeats and (changes := len(task.space)) > 1:
            # Every parameter may have changed.
            path = (changes - 1) * tuning.ablation_repeats * count
            order = (
                0
                if method.around_defaults
                else min(int(SHARE_FOR_THE_ORDER * planned), changes * (changes + 1) // 2 * max(count, 2))
            )
            last.append(Workload(runs.job("ablation", tuning.instances[0], {}, 0), path + order))
        stages += ["validation"] if tuning.validation_repeats else []
    settings, budget = experiment.as_replicated(algorithm, experiment.reused.get(label, {}))
    for instance in [] if tune_only else experiment.instances:
        run = algorithm.run(instance, settings, 0, budget)
        last += [Workload(Job(run, stage, label), experiment.replications) for stage in stages]
    yield last
