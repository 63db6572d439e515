"""Executes batches on this machine without Ray: in this process at first, then in a process pool."""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from multiprocessing.connection import Connection
from types import ModuleType

from . import worker
from .executor import WorkerLost
from .job import Batch, Reply

_NODE = "local"
# A pool takes about this long to start, so it starts only once that much work has been seen.
_POOL_START_SECONDS = 1.5


class LocalExecutor:
    """All its batches are on one instance, which each process receives once."""

    def __init__(self, cpus: int) -> None:
        self._cpus = cpus
        self._inline_seconds = 0.0
        self._pool: ProcessPoolExecutor | None = None

    def nodes(self) -> list[int]:
        return [self._cpus]

    def request_cpus(self, present: int, wanted: int) -> None:
        """One machine cannot grow."""

    def submit(self, batch: Batch) -> Future[Reply]:
        if self._cpus == 1 or not (self._pool or self._worth_a_pool(batch)):
            done: Future[Reply] = Future()
            done.set_result(worker.execute(_NODE, batch.task(), batch.instance, batch.solver))
            self._inline_seconds += sum(done.result().seconds)
            return done
        pool = self._pool = self._pool or self._new_pool(batch)
        # Ctrl-C reaches all of a terminal's processes. Workers inherit this mask, and `close` ends them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        # A new worker would run the user's script again, which the main module leads it to.
        script = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            return pool.submit(worker.execute_packed, _NODE, batch.task(), b"", worker.pack(batch.solver))
        except BrokenExecutor:
            self.close()
            return self.submit(batch)
        finally:
            sys.modules["__main__"] = script
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def reply(self, batch: Batch, future: Future[Reply]) -> Reply:
        try:
            return future.result()
        except BrokenExecutor:
            raise WorkerLost("perhaps for lack of memory: try fewer --threads") from None

    def cancel(self, batch: Batch) -> None:
        """A pool cannot stop one task. The others are lost with it, and the scheduler retries them."""
        self.close()

    def close(self) -> None:
        if self._pool:
            self._lifeline.close()
            self._pool.shutdown()
            self._pool = None

    def _worth_a_pool(self, batch: Batch) -> bool:
        return max(self._inline_seconds, batch.jobs[0].guess) > _POOL_START_SECONDS

    def _new_pool(self, batch: Batch) -> ProcessPoolExecutor:
        self._inline_seconds = float("inf")  # a run that killed its worker must not be retried in the driver
        lifeline, self._lifeline = multiprocessing.Pipe(duplex=False)
        arguments = lifeline, batch.instance_key, worker.pack_instance(batch.instance)
        return ProcessPoolExecutor(self._cpus, multiprocessing.get_context("spawn"), _start_worker, arguments)


def _start_worker(lifeline: Connection, key: str, instance: bytes) -> None:
    def exit_when_closed() -> None:
        lifeline.poll(None)  # returns when the driver closes its end, or dies
        os._exit(1)

    threading.Thread(target=exit_when_closed, daemon=True).start()
    worker.unpack_instance(key, instance)
