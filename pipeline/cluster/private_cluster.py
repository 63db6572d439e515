"""A Ray cluster of this machine's cores, on loopback, that ends with the experiment."""

import logging
import os
from contextlib import ExitStack
from importlib import import_module
from unittest.mock import patch

import psutil

from railfleet.solvers.core.cpus import usable_cpus
from railfleet.solvers.errors import RailfleetError

from .isolation import environment, home_settings, private_folder
from .janitor import janitor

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
    from ray._private import node, ray_constants, utils

    folder = private_folder()
    # Ray read these when it was imported, which may have been before our settings.
    stack.callback(setattr, ray_constants, "ENABLE_RAY_CLUSTER", ray_constants.ENABLE_RAY_CLUSTER)
    ray_constants.ENABLE_RAY_CLUSTER = False
    core = import_module("ray._raylet")
    core.Config.initialize("")
    core.AuthenticationTokenLoader.instance().reset_cache()
    mark = stack.enter_context(janitor(folder))
    stack.callback(ray.shutdown)
    # The autoscaler and the dashboard are a third of Ray's start-up, and `init` has no switch for them.
    with (
        environment(home_settings(folder) | mark | {"RAY_enable_metrics_collection": "0"}),
        patch.object(node.Node, "start_monitor"),
        patch.object(node.Node, "start_api_server"),
        patch.object(utils, "get_dashboard_dependency_error", ImportError),
    ):
        ray.init(
            address="local",
            num_cpus=workers or usable_cpus(),  # Ray would count the machine's cores
            num_gpus=0,
            resources={"TPU": 0},
            include_dashboard=False,
            object_store_memory=_object_store_bytes(),
            logging_level=logging.ERROR,
            _temp_dir=str(folder),
        )


def _object_store_bytes() -> int:
    shared = psutil.disk_usage("/dev/shm").free // 2 if os.path.isdir("/dev/shm") else _OBJECT_STORE_BYTES  # noqa: PTH112
    return max(
        min(_OBJECT_STORE_BYTES, shared, psutil.virtual_memory().available // 8), _LEAST_OBJECT_STORE_BYTES
    )
