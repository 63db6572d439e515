"""Executes batches on a connected Ray cluster."""

import pickle
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from railfleet.solvers.errors import RailfleetError

from ..common import shipping
from . import bootstrap, worker
from .executor import WorkerLost
from .job import Batch, Reply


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
        try:
            return [int(node["Resources"].get("CPU", 0)) for node in self._ray.nodes() if node["Alive"]]
        except Exception as error:
            raise _lost_cluster(error) from None

    def hardware(self) -> dict[str, str]:
        """The hardware of one of the workers."""
        try:
            return pickle.loads(self._ray.get(self._task.remote(*self._code, b"", b"", b"")))
        except Exception as error:
            raise _lost_cluster(error) from None

    def submit(self, batch: Batch) -> Future[bytes]:
        task = self._task if batch.threads == 1 else self._task.options(num_cpus=batch.threads)
        try:
            instance = self._share(batch.instance.fingerprint, lambda: worker.pack_instance(batch.instance))
            solver = self._share(batch.solver.identity, lambda: worker.pack(batch.solver))
            self._running[batch] = task.remote(*self._code, worker.pack(batch.task()), instance, solver)
            return self._running[batch].future()
        except Exception as error:
            raise _lost_cluster(error) from None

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

    def _share(self, key: str, pack: Callable[[], bytes]) -> Any:
        """Sends an instance or a solver to the cluster, once."""
        if key not in self._shared:
            self._shared[key] = self._ray.put(pack())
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
