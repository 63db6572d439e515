"""The only place where a user's code runs. It answers the requests of one `SolverProcess`."""

import ctypes
import inspect
import json
import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from multiprocessing.connection import Connection
from numbers import Real
from typing import Any

import numpy as np
import psutil

from railfleet.solvers.core.clocks import Stopwatch
from railfleet.solvers.core.declaration import declaration_of
from railfleet.solvers.core.settings import Settings, plain
from railfleet.solvers.core.solver import Budget
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.morning import Morning
from railfleet.solvers.problem.instance import Instance

from .loading import describe_error, import_function
from .reply import Reply
from .source import Plugin
from .trainer import Callback, Trainer, packed_model, reported

_AS_POLICY = (
    ". A policy is a function of (morning, settings), whose first parameter has that very name, "
    "or a class with a method moves(morning)."
)


def serve(descriptor: int) -> None:
    """Sends its process id, and then a `Reply` to each request."""
    os.set_inheritable(descriptor, False)
    connection = Connection(descriptor)
    pid = os.getpid()
    # Lines must not wait in a buffer, or a run that hangs or dies would lose them.
    sys.stdout.reconfigure(line_buffering=True)  # type: ignore[union-attr]
    flush_c_streams = ctypes.CDLL(None).fflush
    with suppress(EOFError, OSError):
        host = Host(connection.recv(), connection)
        connection.send(pid)
        stopwatch = Stopwatch("cpu")
        while True:
            request, *arguments = connection.recv()
            try:
                error, answer = None, getattr(host, request)(*arguments)
            except BaseException as raised:  # also a Rust extension's panic, or a cancelled task
                error = describe_error(raised)
                answer = None
            if os.getpid() != pid:  # a child that the solver forked has returned from it too
                os._exit(0)
            with suppress(Exception):
                flush_c_streams(None)
                sys.stdout.flush()
                sys.stderr.flush()
            stopwatch.count_children()
            connection.send(Reply(error, answer, _has_children(), reported, stopwatch.seconds))
            reported.clear()


class RunFigures(dict[str, Any]):
    """What a user's objective is given. Its keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"a run has no {name}. It has {', '.join(self)}")
        return self[name]


class Host:
    """Its public methods are the requests. Their answers are plain data."""

    def __init__(self, plugin: Plugin, connection: Connection) -> None:
        self._plugin = plugin
        self._connection = connection
        self._calling = threading.Lock()
        self._instances: dict[str, Instance] = {}
        self._modules_at_start = _top_level_modules()

    def is_policy(self) -> bool:
        """A class with a method `moves`, or a function whose first parameter is called `morning`."""
        if inspect.isclass(self._function):
            return hasattr(self._function, "moves")
        return list(inspect.signature(self._function).parameters)[:1] == ["morning"]

    def trains(self) -> bool:
        return self._train is not None

    def imported(self) -> list[str]:
        """The top-level modules that loading the solver brought in, also by names that it put together."""
        _ = self._function
        return sorted(_top_level_modules() - self._modules_at_start)

    def memory(self) -> int:
        return psutil.Process().memory_info().rss

    def declaration(self) -> dict[str, Any] | None:
        wanted = "instance, settings, seed, budget, evaluator"
        if is_policy := self.is_policy():
            wanted = "forecast, settings, seed" if inspect.isclass(self._function) else "morning, settings"
        if self._train is not None:
            wanted += ", model"
            try:
                inspect.signature(self._train).bind(*range(4))
            except TypeError:
                raise InputError(
                    "train must take (instance, settings, seed, trainer), as a @staticmethod in a class"
                ) from None
        try:
            inspect.signature(self._function).bind(*wanted.split())
        except TypeError:
            raise InputError(
                f"{self._plugin.function} must take ({wanted}){'' if is_policy else _AS_POLICY}"
            ) from None
        if not (declared := declaration_of(self._function)):
            return None
        try:
            defaults = json.loads(json.dumps(plain(declared.defaults), allow_nan=False))
        except (TypeError, ValueError):
            raise InputError(
                "a solver's defaults must be numbers, texts, true, false, None, or lists of them"
            ) from None
        space = json.loads(json.dumps(plain(declared.space), default=str))
        return {"defaults": defaults, "space": space, "checks": declared.check is not None}

    def check(self, settings: Settings) -> bool:
        declared = declaration_of(self._function)
        return not (declared and declared.check) or bool(declared.check(settings))

    def check_objective(self) -> None:
        try:
            inspect.signature(self._function).bind("run")
        except TypeError:
            raise InputError(f"{self._plugin.function} must take one argument, the run") from None

    def objective(self, figures: dict[str, Any]) -> float:
        value = self._function(RunFigures(figures))
        if not isinstance(value, Real):
            raise InputError(f"it returned a {type(value).__name__}, not a number")
        return float(value)

    def prepare(self, instance: Instance) -> None:
        """Our code is loaded first, since the user's folder may hide a module that it imports."""
        from railfleet.solvers.allocation.accounting import claim_process
        from railfleet.solvers.heuristics import function_solver

        claim_process()
        function_solver.Evaluator(instance, Budget(1))
        self._instances[instance.fingerprint] = instance
        _ = self._function

    def train(self, instance: Instance, settings: Settings, seed: int) -> bytes:
        assert self._train is not None
        model = self._train(instance, settings, seed, Trainer(instance, seed, self._call_back))
        try:
            return packed_model(model)
        except Exception as error:
            raise InputError(f"what train returned cannot be stored: {error}") from None

    def run(self, fingerprint: str, call: Any, model: bytes | None) -> object:
        from railfleet.solvers.heuristics.function_solver import call_function

        instance = self._instances[fingerprint]
        return call_function(self._with(model), instance, call, accounts_for_process=True)

    def start_policy(
        self, forecast: Instance, settings: Settings, seed: int, needs_fleet: bool, model: bytes | None
    ) -> object:
        """Returns the policy's own starting fleet, or None."""
        self._forecast, function = forecast, self._with(model)
        if not inspect.isclass(self._function):
            self._moves = lambda morning: function(morning, settings)
            return None
        policy: Any = function(forecast, settings, seed)
        self._moves = policy.moves
        fleet = getattr(policy, "fleet", None) if needs_fleet else None
        fleet = fleet() if callable(fleet) else fleet
        return None if fleet is None else _numbers(fleet)

    def moves(self, fields: dict[str, Any]) -> object:
        """`fields` are the morning's, less the forecast, which is here already."""
        answer = self._moves(Morning(forecast=self._forecast, **fields))
        with_hires = isinstance(answer, tuple | list) and len(answer) == 4
        return [_numbers(part) for part in answer] if with_hires else _numbers(answer)

    def _with(self, model: bytes | None) -> Callable[..., Any]:
        """Each run has its own copy of the model, so that none can learn from another's scenario."""
        function = self._function  # the pickle may refer to the user's module
        if model is None:
            return function
        opened = pickle.loads(model)
        return lambda *arguments: function(*arguments, opened)

    def _call_back(self, callback: Callback) -> Any:
        with self._calling:
            self._connection.send(callback)
            return self._connection.recv()

    @property
    def _train(self) -> Callable[..., Any] | None:
        """A method counts only if it takes a `trainer`: PyTorch's modules have a `train` of their own."""
        declared = declaration_of(self._function)
        method = getattr(self._function, "train", None)
        if declared and declared.train:
            return declared.train
        return method if callable(method) and "trainer" in inspect.signature(method).parameters else None

    @cached_property
    def _function(self) -> Callable[..., Any]:
        try:
            return import_function(self._plugin)
        except BaseException as error:
            raise InputError(f"{self._plugin.module} cannot be loaded: {describe_error(error)}") from None


def _top_level_modules() -> set[str]:
    return {name.partition(".")[0] for name in sys.modules.copy()}


def _numbers(answer: Any) -> np.ndarray:
    """No object of the user's may reach the caller, so any other answer becomes an empty, invalid array."""
    with suppress(ValueError):
        if (numbers := np.array(answer)).dtype.kind in "iuf":
            return numbers
    return np.zeros(0)


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True
