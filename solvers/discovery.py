"""Finds algorithms, rules and tuning methods by their files, so that adding one edits no list."""

import pkgutil
from importlib import import_module
from typing import Any


def module_names(package: str) -> list[str]:
    """Without importing the modules."""
    return [module.name for module in pkgutil.iter_modules(import_module(package).__path__)]


def declared_in(package: str, attribute: str) -> dict[str, Any]:
    """Each module's `attribute`, by the module's name."""
    return {name: getattr(import_module(f"{package}.{name}"), attribute) for name in module_names(package)}
