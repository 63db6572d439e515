"""Sends batches of runs to a connected Ray cluster."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from railfleet.solvers.errors import RailfleetError

from ..common import shipping
from . import bootstrap
from .job import Job, Reply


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
        self._code = (shipping.source_digest(), ray.put(shipping.zipped_source()))
        self._shared: dict[str, Any] = {}
        self._running: dict[Future[bytes], Any] = {}

    def cpus(self) -> int:
        try:
            return int(self._ray.cluster_resources().get("CPU", 0))
        except Exception as error:
            raise _lost_cluster(error) from None

    def send(self, batch: Sequence[Job], answered: Callable[[Future[bytes]], object]) -> None:
        """The jobs are of one group, so they share their instance, their solver and their detail."""
        instance, solver = batch[0].run.instance, batch[0].run.solver
        arguments = [(job.run.settings, job.run.seed, job.run.budget, job.run.fleet) for job in batch]
        # With its label, so that two labels of one user's solver do not share a process.
        algorithm = solver.identity, batch[0].label
        packed = pickle.dumps((instance.fingerprint, algorithm, batch[0].detail, arguments))
        try:
            shared = self._share(instance.fingerprint, instance), self._share(solver.identity, solver)
            reference = self._task.remote(*self._code, packed, *shared)
            future = reference.future()
        except Exception as error:
            raise _lost_cluster(error) from None
        self._running[future] = reference
        future.add_done_callback(answered)

    def reply(self, future: Future[bytes]) -> Reply:
        errors = self._ray.exceptions
        del self._running[future]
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

    def cancel_all(self) -> None:
        for reference in self._running.values():
            with suppress(Exception):  # the cluster may be gone
                self._ray.cancel(reference, force=True)


def _lost_cluster(error: Exception) -> RailfleetError:
    return RailfleetError(
        f"the connection to the Ray cluster is lost: {str(error).strip().partition(chr(10))[0]}"
    )
