"""Starts a private Ray cluster, or joins a real one."""

import logging
import os
import re
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import dropwhile

import psutil

from railfleet.solvers.errors import InputError

from ..common.offline import MLFLOW_OFFLINE, RAY_OFFLINE
from .isolation import environment, loopback_settings
from .private_cluster import start_private_cluster
from .ray_executor import RayExecutor

_ADDRESS = re.compile(r"(?P<client>ray://)?\[?(?P<host>[\w.:-]+?)\]?(:(?P<port>\d{1,5}))?")
_CLIENT_PORT = 10001
# The head forks a server for each `ray://` client, and now and then gRPC crashes in the fork.
_CLIENT_SERVER_DIED = re.compile("Starting Ray client server failed|Proxy failed to Connect to backend")
_JOIN_TRIES = 3
# A task on a node that goes silent fails only when a ping does, which Ray leaves for minutes.
# Nodes with Ray's own settings take no more than one ping a minute.
_PINGS = {"RAY_grpc_client_keepalive_time_ms": "60000", "RAY_grpc_client_keepalive_timeout_ms": "30000"}


def cluster_address(address: str | None, workers: int | None) -> str | None:
    """The cluster to join, or None for a private one."""
    chosen = address or os.environ.get("RAY_ADDRESS") or "local"
    if chosen == "local":
        return None
    if workers is not None:
        source = "--cluster" if address else "RAY_ADDRESS"
        raise InputError(
            f"--workers sizes a private cluster, but {source} names one to join. Drop one of them."
        )
    if chosen != "auto":
        _probe(chosen)
    return chosen


@contextmanager
def connected(address: str | None, workers: int | None) -> Iterator[RayExecutor]:
    with ExitStack() as stack:
        pings = {name: os.environ.get(name, value) for name, value in _PINGS.items()}
        stack.enter_context(
            environment(RAY_OFFLINE | MLFLOW_OFFLINE | (pings if address else loopback_settings()))
        )
        import ray

        # A program that started Ray itself keeps its cluster.
        if not ray.is_initialized():
            with _keeping_sigterm_handler():
                _join(stack, address) if address else start_private_cluster(stack, workers)
        executor = RayExecutor()
        stack.callback(executor.close)
        yield executor


def _join(stack: ExitStack, address: str) -> None:
    import ray

    stack.callback(ray.shutdown)
    for tries_left in reversed(range(_JOIN_TRIES)):
        try:
            ray.init(address=address, logging_level=logging.ERROR)
            return
        except Exception as error:
            if not (tries_left and _CLIENT_SERVER_DIED.search(str(error))):
                raise InputError(f"cannot join the Ray cluster {address}: {plain_cause(error)}") from None
            ray.shutdown()


def plain_cause(error: Exception) -> str:
    text = " ".join(str(error).split())
    if re.search(r"version mismatch|versions differ|different python", text, re.IGNORECASE):
        found = re.findall(r"Ray: (\S+) Python: (\S+)", text)
        if len(found) == 2:
            text = "it runs Ray {} on Python {}, and this machine Ray {} on Python {}".format(
                *found[0], *found[1]
            )
        return f"the versions differ: {text[-300:]}. Install the same Ray and Python on both."
    if re.search(r"token|authenticat", text, re.IGNORECASE):
        return "its token is missing or wrong. Set RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH."
    return _without_traceback(str(error))[-400:]


def _without_traceback(message: str) -> str:
    """Errors from the head carry its traceback, whose frames are indented."""
    _, found, frames = message.rpartition("Traceback (most recent call last):\n")
    lines = dropwhile(lambda line: found and line.startswith(" "), frames.splitlines())
    return " ".join(" ".join(lines).split())


def _probe(address: str) -> None:
    """Refuses an address that does not answer. Ray itself would go on trying for minutes."""
    parts = _ADDRESS.fullmatch(address)
    if not parts or not (parts["port"] or parts["client"]):
        raise InputError(f'the cluster "{address}" must be auto, HOST:PORT or ray://HOST:PORT')
    try:
        socket.create_connection((parts["host"], int(parts["port"] or _CLIENT_PORT)), timeout=10).close()
    except (OSError, OverflowError, UnicodeError) as error:
        raise InputError(
            f"no Ray cluster answers at {address}: {getattr(error, 'strerror', '') or error}"
        ) from None
    if not parts["client"] and not _is_node():
        host = address.rpartition(":")[0]
        raise InputError(
            f"HOST:PORT works only on a node of the cluster, and no Ray node runs on this machine. "
            f"Use ray://{host}:{_CLIENT_PORT}, or first run `ray start --address {address} --num-cpus 0`."
        )


def _is_node() -> bool:
    return any(process.info["name"] == "raylet" for process in psutil.process_iter(["name"]))


@contextmanager
def _keeping_sigterm_handler() -> Iterator[None]:
    """Restores our handler of SIGTERM, which `ray.init` replaces."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    except SystemExit:
        raise KeyboardInterrupt from None
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)
