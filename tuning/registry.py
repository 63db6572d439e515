"""The tuning methods: each is the `METHOD` of the module with its name in `methods/`."""

import pkgutil
from importlib import import_module

from . import methods
from .method import TuningMethod


def names() -> list[str]:
    return [module.name.replace("_", "-") for module in pkgutil.iter_modules(methods.__path__)]


def method_named(name: str) -> TuningMethod:
    return import_module(f"{methods.__name__}.{name.replace('-', '_')}").METHOD
