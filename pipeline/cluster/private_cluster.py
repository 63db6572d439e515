"""A Ray cluster of this machine's cores, on loopback, that ends with the experiment."""

import logging
import os
from contextlib import ExitStack, suppress

import psutil

from railfleet.pipeline.cluster.isolation import environment, home_settings, private_folder
from railfleet.solvers.errors import RailfleetError

_OBJECT_STORE_BYTES = 2**30
_LEAST_OBJECT_STORE_BYTES = 80 * 2**20
# Ray gives its own processes half a minute to start, which a busy machine can miss.
_TRIES = 3


def start_private_cluster(stack: ExitStack, workers: int | None) -> None:
    """Closing `stack` stops it."""
    for _ in range(_TRIES):
        with ExitStack() as attempt:
            try:
                _try_start(attempt, workers)
            except Exception as error:
                cause = " ".join(str(error).split())[:300]
                continue
            stack.push(attempt.pop_all())
            return
    raise RailfleetError(f"Ray did not start: {cause}")


def _try_start(stack: ExitStack, workers: int | None) -> None:
    import ray
    from ray._private import ray_constants
    from ray._raylet import AuthenticationTokenLoader, Config

    folder = stack.enter_context(private_folder())
    # Ray read these when it was imported, which may have been before our settings.
    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
    ray_constants.ENABLE_RAY_CLUSTER = False
    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()
    started: list[psutil.Process] = []
    stack.callback(_shut_down, started)
    earlier = psutil.Process().children()
    try:
        with environment(home_settings(folder)):
            ray.init(
                address="local",
                num_cpus=workers,
                num_gpus=0,
                resources={"TPU": 0},
                include_dashboard=False,
                object_store_memory=_object_store_bytes(),
                _temp_dir=str(folder),
                logging_level=logging.ERROR,
            )
    finally:
        started += [child for child in psutil.Process().children() if child not in earlier]


def _object_store_bytes() -> int:
    shared = psutil.disk_usage("/dev/shm").free // 2 if os.path.isdir("/dev/shm") else _OBJECT_STORE_BYTES  # noqa: PTH112
    return max(
        min(_OBJECT_STORE_BYTES, shared, psutil.virtual_memory().available // 8), _LEAST_OBJECT_STORE_BYTES
    )


def _shut_down(started: list[psutil.Process]) -> None:
    """Ray does not wait for its agents, nor for a worker that is busy."""
    import ray

    family = list(started)
    for process in started:
        with suppress(psutil.Error):
            family += process.children(recursive=True)
    try:
        ray.shutdown()
    finally:
        for process in family:
            with suppress(psutil.Error):
                process.kill()
