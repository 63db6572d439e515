"""The built-in algorithms: each is the `SOLVER` of the module with its name in `algorithms/`."""

from importlib import import_module

from . import algorithms
from .core.settings import require
from .core.solver import Solver
from .discovery import module_names
from .errors import suggestion

EXACT = "exact"
PAPER = ("ga", "sa", "hybrid")


def names() -> list[str]:
    return list(dict.fromkeys([EXACT, *PAPER, *module_names(algorithms.__name__)]))


def built_in(name: str) -> Solver:
    require(
        name in names(),
        f'unknown algorithm "{name}". {suggestion(str(name), names())} Or give your own file.py:function.',
    )
    return import_module(f"{algorithms.__name__}.{name}").SOLVER
