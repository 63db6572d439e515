"""What the scheduler needs of a back end: `LocalExecutor` or `RayExecutor`."""

from concurrent.futures import Future
from typing import Any, Protocol

from .job import Batch, Reply


class WorkerLost(Exception):
    """The worker, or its node, ended before it answered."""


class Executor(Protocol):
    def nodes(self) -> list[int]:
        """The number of CPUs on each node."""

    def request_cpus(self, present: int, wanted: int) -> None:
        """Asks for more nodes if `wanted` is over `present`, and otherwise takes the request back."""

    def submit(self, batch: Batch) -> Future[Any]: ...

    def reply(self, batch: Batch, future: Future[Any]) -> Reply:
        """Reads a finished future. Raises `WorkerLost` if the batch should be tried again."""

    def cancel(self, batch: Batch) -> None: ...
