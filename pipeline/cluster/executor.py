"""Sends batches of runs to a connected Ray cluster."""

import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from railfleet.solvers.errors import RailfleetError

from ..common import shipping
from . import bootstrap
from .requests import Reply, RunRequest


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

    def share(self, key: str, value: object) -> None:
        """Sends an instance or a plugin to the cluster, once."""
        if key not in self._shared:
            self._shared[key] = self._ray.put(pickle.dumps(value))

    def cpus(self) -> int:
        try:
            return int(self._ray.cluster_resources().get("CPU", 0))
        except Exception as error:
            raise _lost_cluster(error) from None

    def send(self, requests: Sequence[RunRequest], answered: Callable[[Future[bytes]], object]) -> None:
        instance, plugin = self._shared[requests[0].instance], self._shared.get(requests[0].use)
        try:
            reference = self._task.remote(*self._code, pickle.dumps(list(requests)), instance, plugin)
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

    def cancel_all(self) -> None:
        for reference in self._running.values():
            with suppress(Exception):  # the cluster may be gone
                self._ray.cancel(reference, force=True)


def _lost_cluster(error: Exception) -> RailfleetError:
    return RailfleetError(
        f"the connection to the Ray cluster is lost: {str(error).strip().partition(chr(10))[0]}"
    )
