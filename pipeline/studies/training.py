"""The models of solvers that learn. Each is trained once, on episodes that are runs like any other."""

import hashlib
import json
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial

from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.core.solver import Run, derived_seed
from railfleet.solvers.errors import SolverError
from railfleet.solvers.policies.policy import Policy
from railfleet.solvers.problem.scenario import fingerprint_with_uncertainty

from ..cluster.job import Job, RunFailure
from ..common.formatting import counted
from ..common.redaction import redact_all
from ..common.terminal import duration, note
from ..plugins.training import train
from ..store.models import is_own, model_digest, read_model, sign_model, write_model
from ..store.record import Training
from .dispatcher import RunDispatcher
from .keeping import Keeping

Model = tuple[Training, bytes]


@dataclass(frozen=True)
class TrainingSeed:
    """Which of its solver's models a run is to have."""

    seed: int
    number: int = 1


def seed_of_the_run(job: Job) -> TrainingSeed:
    return TrainingSeed(derived_seed(job.run.seed, "training"))


class Models:
    def __init__(
        self,
        runs: RunDispatcher,
        keeping: Keeping | None,
        seed_for: Callable[[Job], TrainingSeed],
        start: Callable[[Callable[[], Model]], Future[Model]],
    ) -> None:
        """`start` does a piece of work on a thread of its own."""
        self._runs = runs
        self._keeping = keeping
        self._seed_for = seed_for
        self._start = start
        self._lock = threading.Lock()
        self._started: dict[str, Future[Model]] = {}
        # Each training has a process on this machine.
        self._places = threading.Semaphore(usable_cpus())

    def model_for(self, job: Job) -> Future[Model]:
        """Starts the training, unless another run has asked for the same model."""
        chosen = self._seed_for(job)
        key = _key(job.run, chosen.seed)
        with self._lock:
            if key not in self._started:
                self._started[key] = self._start(partial(self._find_or_train, job, key, chosen))
            return self._started[key]

    def _find_or_train(self, job: Job, key: str, chosen: TrainingSeed) -> Model:
        if not self._keeping:
            return self._train(job, key, chosen)
        folder = self._keeping.folder.models
        training, model = self._stored(self._keeping, job, key) or self._train(job, key, chosen)
        if not is_own(folder, key, model) or not read_model(folder, key):
            write_model(folder, training, model)
            sign_model(folder, key, model)
        return training, model

    def _stored(self, keeping: Keeping, job: Job, key: str) -> Model | None:
        for folder in (keeping.folder.models, keeping.inherited_models(job.label)):
            if not (folder and (found := read_model(folder, key))):
                continue
            if keeping.trusted or is_own(folder, key, found[1]):
                return found
            note(
                f"A model of {job.label} in {folder} is not known to be yours, and opening it could run any "
                "code, so it is trained again. If you trust the store, add --trust-store."
            )
        return None

    def _train(self, job: Job, key: str, chosen: TrainingSeed) -> Model:
        with self._places:
            self._runs.require_open()
            trained = train(job.run, chosen.seed, partial(self._play, job), self._runs.require_open)
        instance = job.run.instance.name
        if job.stage not in ("tuning", "validation", "ablation"):  # those train a model for each candidate
            effort = f"{counted(trained.episodes, 'episode')} in {duration(trained.seconds)}"
            note(f"Trained {job.label} on {instance}: {effort}.")
        training = Training(
            key=key,
            instance=instance,
            algorithm=job.label,
            number=chosen.number,
            seed=chosen.seed,
            settings=redact_all(job.run.settings),
            seconds=trained.seconds,
            episodes=trained.episodes,
            curve=trained.curve,
            figures=trained.figures,
            digest=model_digest(trained.model),
        )
        return training, trained.model

    def _play(self, like: Job, runs: list[Run]) -> list[float]:
        """Episodes need no bound. They are in the journal, so an interrupted training plays none twice."""
        jobs = self._runs.submit([Job(run, "training", like.label, known_as=like.known_as) for run in runs])
        scores = []
        for result in [job.future.result() for job in jobs]:
            if isinstance(result, RunFailure):
                kind = SolverError if self._keeping else result.kind
                raise kind(f"an episode failed: {result.error}")
            scores.append(result.score)
        return scores


def _key(run: Run, seed: int) -> str:
    fleet = None if run.fleet is None else run.fleet.tolist()
    parts = [fingerprint_with_uncertainty(run.instance), run.solver.identity, run.settings, seed, fleet]
    if not isinstance(run.solver, Policy):
        parts.append(vars(run.budget))  # it bounds a search's episodes
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]
