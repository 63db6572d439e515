"""The Ray tasks. They travel as source and import nothing of Railfleet's until our code is in place.

So a node needs only the dependencies, and a node with another Railfleet still runs the driver's.
"""

import importlib
import socket
import sys

from ..common.shipping import install


def run_task(version: str, code: bytes, session: str, batch: bytes, instance: bytes, solver: bytes) -> bytes:
    import ray

    if getattr(sys.modules.get("railfleet"), "__source_digest__", None) != version:
        install(version, code)
    node_id = ray.get_runtime_context().get_node_id()
    node = f"{socket.gethostname()}/{ray.util.get_node_ip_address()}/{node_id[:6]}"
    worker = importlib.import_module("railfleet.pipeline.cluster.worker")
    worker.start_session(session)
    return worker.run_batch(node, batch, instance, solver)


def request_resources(cpus: int) -> None:
    from ray.autoscaler import sdk

    sdk.request_resources(num_cpus=cpus)
