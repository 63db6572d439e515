"""Executes batches on this machine without Ray: in this process at first, then in a process pool."""

import os
import signal
import threading
import warnings
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from typing import Any

import psutil

from . import worker
from .executor import WorkerLost
from .job import Batch, Reply

_NODE = "local"
# A pool takes about this long to start, so it starts only once that much work has been seen.
_POOL_START_SECONDS = 1.5


class LocalExecutor:
    def __init__(self, cpus: int) -> None:
        self._cpus = cpus
        self._inline_seconds = 0.0
        self._pool: Any = None
        self._packed_instances: dict[str, bytes] = {}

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
        self._pool = self._pool or self._new_pool()
        if batch.instance_key not in self._packed_instances:
            self._packed_instances[batch.instance_key] = worker.pack_instance(batch.instance)
        instance = self._packed_instances[batch.instance_key]
        # Ctrl-C reaches all of a terminal's processes. Workers inherit this mask, and `close` ends them.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return self._pool.submit(
                worker.execute_packed, _NODE, batch.task(), instance, worker.pack(batch.solver)
            )
        except BrokenExecutor:
            self.close()
            return self.submit(batch)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def reply(self, batch: Batch, future: Future[Reply]) -> Reply:
        from loky.process_executor import ShutdownExecutorError

        try:
            return future.result()
        except (BrokenExecutor, ShutdownExecutorError):
            raise WorkerLost("perhaps for lack of memory: try fewer --threads") from None

    def cancel(self, batch: Batch) -> None:
        """A pool cannot stop one task. The others are lost with it, and the scheduler retries them."""
        self.close()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
            self._pool = None

    def _worth_a_pool(self, batch: Batch) -> bool:
        return max(self._inline_seconds, batch.jobs[0].guess) > _POOL_START_SECONDS

    def _new_pool(self) -> Executor:
        """Unlike the standard pool's, loky's workers do not run the user's script again."""
        from loky import ProcessPoolExecutor

        self._inline_seconds = float("inf")  # a run that killed its worker must not be retried in the driver
        # It replaces a worker whose memory has grown, which loses nothing.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        return ProcessPoolExecutor(self._cpus, initializer=_end_with, initargs=(os.getpid(),))


def _end_with(driver: int) -> None:
    """A driver that is killed cannot end its workers."""

    def wait_and_exit() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(driver).wait()
        os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()
