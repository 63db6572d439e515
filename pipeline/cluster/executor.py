"""Sends batches of runs to a connected Ray cluster."""

import pickle
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from railfleet.solvers.errors import RailfleetError

from ..common import shipping
from . import bootstrap
from .job import Batch, Reply


class WorkerLost(Exception):
    """The worker, or its node, ended before it answered."""


class RayExecutor:
    def __init__(self) -> None:
        import ray

        for module in (bootstrap, shipping):
            ray.cloudpickle.register_pickle_by_value(module)
        self._ray = ray
        # The scheduler retries, because it can split a batch to find the run at fault.
        self._task = ray.remote(num_cpus=1, max_retries=0)(bootstrap.run_task)
        self._code = (shipping.source_digest(), ray.put(shipping.zipped_source()), uuid.uuid4().hex)
        self._shared: dict[str, Any] = {}
        self._running: dict[Batch, Any] = {}

    def nodes(self) -> list[int]:
        """The CPUs of each."""
        try:
            return [int(node["Resources"].get("CPU", 0)) for node in self._ray.nodes() if node["Alive"]]
        except Exception as error:
            raise _lost_cluster(error) from None

    def hardware(self) -> dict[str, str]:
        """That of some worker."""
        try:
            return pickle.loads(self._ray.get(self._task.remote(*self._code, b"", b"", b"")))
        except Exception as error:
            raise _lost_cluster(error) from None

    def send(self, batch: Batch, answered: Callable[[Future[bytes]], object]) -> None:
        first = batch.jobs[0]
        instance, solver = first.run.instance, first.run.solver
        runs = [
            (
                job.run.settings,
                job.run.seed,
                job.run.budget,
                job.run.fleet,
                job.run.scenario,
                job.checkpoint and job.checkpoint.state,
            )
            for job in batch.jobs
        ]
        # With its label, so that two labels of one user's solver do not share a process.
        algorithm = solver.identity, first.label
        packed = pickle.dumps(
            (instance.fingerprint, algorithm, first.detail, batch.slice_seconds, batch.threads, runs)
        )
        task = self._task if batch.threads == 1 else self._task.options(num_cpus=batch.threads)
        try:
            shared = self._share(instance.fingerprint, instance), self._share(solver.identity, solver)
            self._running[batch] = task.remote(*self._code, packed, *shared)
            future = self._running[batch].future()
        except Exception as error:
            raise _lost_cluster(error) from None
        future.add_done_callback(answered)

    def reply(self, batch: Batch, future: Future[bytes]) -> Reply:
        errors = self._ray.exceptions
        del self._running[batch]
        try:
            return pickle.loads(future.result())
        except errors.RayTaskError as error:
            cause = f"{type(error.cause).__name__}: {error.cause}"
            raise RailfleetError(
                f"a node cannot run Railfleet ({cause}). Has it all the dependencies?"
            ) from None
        except errors.RayError as error:
            raise WorkerLost(type(error).__name__) from None
        except Exception as error:
            raise _lost_cluster(error) from None

    def _share(self, key: str, value: object) -> Any:
        """Sends an instance or a solver to the cluster, once. Protocol 5 keeps arrays read-only."""
        if key not in self._shared:
            self._shared[key] = self._ray.put(pickle.dumps(value, protocol=5))
        return self._shared[key]

    def cancel(self, batch: Batch) -> None:
        with suppress(Exception):  # the cluster may be gone
            self._ray.cancel(self._running[batch], force=True)

    def cancel_all(self) -> None:
        for batch in self._running:
            self.cancel(batch)


def _lost_cluster(error: Exception) -> RailfleetError:
    return RailfleetError(
        f"the connection to the Ray cluster is lost: {str(error).strip().partition(chr(10))[0]}"
    )
