"""Trains a user's solver for `solve` and `simulate`, which keep no model."""

from dataclasses import replace

from railfleet.solvers.core.result import Checkpoint
from railfleet.solvers.core.solver import Run, derived_seed

from ..cluster.job import Job, RunFailure
from ..cluster.local_executor import LocalExecutor
from ..cluster.scheduler import Scheduler
from ..common.formatting import counted
from ..common.terminal import duration, note
from ..plugins.training import train, trains


def with_model(run: Run, scheduler: Scheduler | None = None) -> Run:
    """`run` itself, unless its solver has a step `train`. Without a scheduler, episodes go one by one."""
    if not trains(run.solver):
        return run
    workers = scheduler or Scheduler(LocalExecutor(1))

    def play(runs: list[Run]) -> list[float]:
        jobs = [Job(one, "training", run.solver.name) for one in runs]
        scores = dict[Job, float]()
        workers.submit(jobs)
        while len(scores) < len(jobs):
            for job, result in workers.step():
                if isinstance(result, RunFailure):
                    raise result.kind(f"an episode failed: {result.error}")
                if not isinstance(result, Checkpoint):
                    scores[job] = result.score
        return [scores[job] for job in jobs]

    trained = train(run, derived_seed(run.seed, "training"), play)
    note(f"Trained on {counted(trained.episodes, 'episode')} in {duration(trained.seconds)}.")
    return replace(run, model=trained.model)
