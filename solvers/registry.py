"""The built-in algorithms: each is the `SOLVER` of the module with its name in `algorithms/`."""

import pkgutil
from importlib import import_module

from . import algorithms
from .core.settings import require
from .core.solver import Solver
from .errors import suggestion

EXACT = "exact"
PAPER = ("ga", "sa", "hybrid")


def names() -> list[str]:
    found = [module.name for module in pkgutil.iter_modules(algorithms.__path__)]
    return list(dict.fromkeys([EXACT, *PAPER, *found]))


def built_in(name: str) -> Solver:
    require(
        name in names(),
        f'unknown algorithm "{name}". {suggestion(str(name), names())} Or give your own file.py:function.',
    )
    return import_module(f"{algorithms.__name__}.{name}").SOLVER
