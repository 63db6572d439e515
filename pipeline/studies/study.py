"""A study: runs of algorithms on cases and scenarios, whoever asks for them.

The thread that opens the study drives the scheduler whenever it waits for something. Other threads, such as
one for each algorithm or for each case, only ask and wait.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from typing import Any, TypeVar

from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import NoPlanError, SolverError
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.scenario import Scenario

from ..cluster.connection import cluster_address, connected
from ..cluster.executor import Executor
from ..cluster.job import Job, RunFailure
from ..cluster.local_executor import LocalExecutor
from ..cluster.progress import Display
from ..cluster.scheduler import Scheduler
from ..plugins.training import trains
from ..store.record import StoredResult, Training
from .dispatcher import RunDispatcher
from .hindsight import Hindsight, HindsightSolves
from .keeping import Keeping
from .scenarios import ScenarioSet
from .training import Models, TrainingSeed, seed_of_the_run

Answer = TypeVar("Answer")

_SECONDS_TO_UNWIND = 5
_RUNS_AHEAD_PER_CPU = 32


class Study:
    def __init__(
        self,
        keeping: Keeping | None = None,
        training_seed: Callable[[Job], TrainingSeed] = seed_of_the_run,
        on_training: Callable[[Job, Training], None] = lambda job, training: None,
    ) -> None:
        """With `keeping`, a failed run is recorded and the others go on. Without, it raises.

        `on_training` is told which model each run has.
        """
        self.runs = RunDispatcher(keeping, lambda: self._scheduler)
        self._keeping = keeping
        self._hindsight = HindsightSolves(self.runs, keeping.bounds / "hindsight" if keeping else None)
        self._models = Models(self.runs, keeping, training_seed, self.start)
        self._on_training = on_training
        self._threads: list[threading.Thread] = []

    @contextmanager
    def on(self, executor: Executor) -> Iterator["Study"]:
        """Opens it. When the block ends, all that has finished is stored, and the rest is abandoned."""
        self._scheduler = Scheduler(executor)
        self._display = Display(self.runs.tally)
        self._driver = threading.current_thread()
        try:
            with self._display.showing():
                yield self
        finally:
            with suppress(OSError):
                self.runs.store(self._scheduler.collect())
            self.runs.abandon()
            if self._keeping:  # no thread may write to the store after its lock is gone
                deadline = time.monotonic() + _SECONDS_TO_UNWIND
                for thread in self._threads:
                    thread.join(max(deadline - time.monotonic(), 0))

    @property
    def cpus(self) -> int:
        return self._scheduler.cpus

    def get(self, jobs: Sequence[Job], bounded: bool = True) -> Iterator[StoredResult | None]:
        """Starts them all, and yields each result in order, or None for a run that failed.

        A solver that learns is trained first. If `bounded`, a run on a scenario gets its hindsight bound.
        """
        self.start_trainings(jobs)
        jobs = list(map(self._with_model, jobs))
        cases = {job: (job.run.instance, job.run.scenario) for job in jobs if bounded and job.run.scenario}
        hindsight = dict(zip(cases, self._hindsight.start(list(cases.values())), strict=True))
        return map(self._result, self.runs.submit(jobs), map(hindsight.get, jobs))

    def on_scenarios(
        self, templates: Sequence[Job], scenarios: ScenarioSet, bounded: bool = True
    ) -> list[list[Any]]:
        """For each template, its result on every scenario. Each is drawn shortly before it is played."""
        if not templates:
            return []
        results: list[list[Any]] = [[] for _ in templates]
        under_way: deque[Iterator[StoredResult | None]] = deque()

        def collect_oldest() -> None:
            for row, result in zip(results, under_way.popleft(), strict=True):
                row.append(result)

        expected = [*templates, self._hindsight.job(templates[0].run.instance)] if bounded else templates
        with ExitStack() as stack:
            discounts = [stack.enter_context(self.runs.expecting(job, len(scenarios))) for job in expected]
            for scenario in scenarios:
                for discount in discounts:
                    discount(1)
                jobs = [
                    replace(job, run=replace(job.run, scenario=scenario), future=Future())
                    for job in templates
                ]
                under_way.append(self.get(jobs, bounded))
                if len(under_way) * len(templates) >= _RUNS_AHEAD_PER_CPU * max(self.cpus, 1):
                    collect_oldest()
            while under_way:
                collect_oldest()
        return results

    def bounds(self, instance: Instance, scenarios: Sequence[Scenario]) -> list[float]:
        started = self._hindsight.start([(instance, scenario) for scenario in scenarios])
        return [self._bound(instance, one) for one in started]

    def start_trainings(self, jobs: Sequence[Job]) -> None:
        """So that the trainings that `jobs` need go on side by side."""
        for job in filter(_lacks_model, jobs):
            self._models.model_for(job)

    def trained(self, run: Run, label: str) -> Run:
        """`run` with its model, if its solver learns."""
        return self._with_model(Job(run, "training", label)).run

    def start(self, work: Callable[[], Answer]) -> Future[Answer]:
        """On a daemon thread, since one that waits for a lock or solves must not hold up an interrupt."""
        future: Future[Answer] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
            self._scheduler.wake()

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        self._threads.append(thread)
        return future

    def side_by_side(self, works: Sequence[Callable[[], Answer]], at_once: int) -> list[Answer]:
        """Their answers, in order. The first error ends them all."""
        waiting = deque(enumerate(works))
        answers: dict[int, Answer] = {}

        def work_through() -> None:
            while True:
                self.runs.require_open()
                try:
                    position, work = waiting.popleft()
                except IndexError:
                    return
                answers[position] = work()

        if at_once > 1:
            self.wait_for([self.start(work_through) for _ in range(at_once)])
        else:
            work_through()
        return [answers[position] for position in range(len(works))]

    def wait_for(self, futures: Sequence[Future[Any]], meanwhile: Callable[[], None] = lambda: None) -> None:
        """Until all are done, or one raises. `meanwhile` is called after each step of the scheduler."""
        waiting = list(futures)
        while waiting:
            ended = [one for one in waiting if one.done() or threading.current_thread() is not self._driver]
            for future in ended:
                future.result()
                waiting.remove(future)
            if waiting:
                self.runs.store(self._scheduler.step())
                self._display.update(self._scheduler.runtimes, self.cpus)
                meanwhile()

    def _waited(self, future: Future[Answer]) -> Answer:
        self.wait_for([future])
        return future.result()

    def _with_model(self, job: Job) -> Job:
        if not _lacks_model(job):
            return job
        try:
            training, model = self._waited(self._models.model_for(job))
        except SolverError as error:
            if not self._keeping:
                raise
            job.future.set_result(RunFailure(str(error)))
            return job
        self._on_training(job, training)
        return replace(job, run=replace(job.run, model=model))

    def _result(self, job: Job, hindsight: Hindsight | None) -> StoredResult | None:
        result = self._waited(job.future)
        if isinstance(result, RunFailure) and not self._keeping:
            raise result.kind(result.error)
        bound = self._bound(job.run.instance, hindsight) if hindsight else None
        if isinstance(result, RunFailure):
            return None
        return replace(result, bound=bound) if hindsight else result

    def _bound(self, instance: Instance, hindsight: Hindsight) -> float:
        best = self._waited(hindsight.future)
        if isinstance(best, RunFailure):
            kind = NoPlanError if self._keeping else best.kind
            raise kind(f"instance {instance.name} has no bound with hindsight: {best.error}")
        hindsight.save(best)
        assert best.bound is not None
        return best.bound


@contextmanager
def passing_study(cpus: int, cluster: str | None = None) -> Iterator[Study]:
    """A study that keeps nothing. It needs Ray only for a `cluster`."""
    workers = connected(cluster_address(cluster, None), cpus) if cluster else closing(LocalExecutor(cpus))
    with workers as executor, Study().on(executor) as study:
        yield study


def _lacks_model(job: Job) -> bool:
    return trains(job.run.solver) and job.run.model is None
