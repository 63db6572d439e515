"""Executes batches on a connected Ray cluster."""

import pickle
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from railfleet.solvers.errors import RailfleetError

from ..common import shipping
from ..common.terminal import note
from . import bootstrap, worker
from .autoscaling import CpuRequest
from .executor import WorkerLost
from .job import Batch, Reply

_SECONDS_TO_REQUEST = 20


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
        self._request = CpuRequest(self._send_request)

    def nodes(self) -> list[int]:
        try:
            return [int(node["Resources"].get("CPU", 0)) for node in self._ray.nodes() if node["Alive"]]
        except Exception as error:
            raise _lost_cluster(error) from None

    def request_cpus(self, present: int, wanted: int) -> None:
        self._request.update(present, wanted)

    def _send_request(self, cpus: int) -> None:
        try:
            if self._ray.util.client.ray.is_connected():  # a `ray://` client cannot reach the autoscaler
                task = self._ray.remote(num_cpus=0)(bootstrap.request_resources)
                self._ray.get(task.remote(cpus), timeout=_SECONDS_TO_REQUEST)
            else:
                bootstrap.request_resources(cpus)
        except Exception as error:
            note(f"Warning: Ray's autoscaler was not told that {cpus} CPUs are needed: {_first_line(error)}")

    def hardware(self) -> dict[str, str]:
        """The hardware of one of the workers."""
        try:
            return pickle.loads(self._ray.get(self._task.remote(*self._code, b"", b"", b"")))
        except Exception as error:
            raise _lost_cluster(error) from None

    def submit(self, batch: Batch) -> Future[bytes]:
        task = self._task if batch.threads == 1 else self._task.options(num_cpus=batch.threads)
        try:
            instance = self._share(batch.instance_key, lambda: worker.pack_instance(batch.instance))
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

    def close(self) -> None:
        """Leaves neither a task nor a request for CPUs on the cluster."""
        for batch in self._running:
            self.cancel(batch)
        self.request_cpus(0, 0)


def _lost_cluster(error: Exception) -> RailfleetError:
    return RailfleetError(f"the connection to the Ray cluster is lost: {_first_line(error)}")


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0]
