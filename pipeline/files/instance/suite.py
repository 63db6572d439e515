"""The bundled suite, and instances that are named by their recipe. Each is made when first asked for."""

from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError, RailfleetError
from railfleet.solvers.jit.cache import private_cache
from railfleet.solvers.problem.generate import Traffic, generate_instance, with_trains

from .. import bundled
from ..formats.yaml_reader import load_yaml
from .recipes import Recipe, recipe_named

SUITE = "suite"
PREFIXES = ("suite-", "month-", "trains-")  # to compare on, to tune the rule on, and with trains
_FOLDER = "suite-instances"


@cache
def recipes() -> dict[str, Any]:
    return load_yaml(bundled.SUITE).data["instances"]


def suite_folder(name: str) -> Path:
    """In the cache."""
    from .writer import write_instance

    path = private_cache(_FOLDER) / name
    recipe = recipes()[name]
    if not path.exists():
        base = recipes()[recipe["of"]] if "of" in recipe else recipe
        instance = replace(generate_instance(**base["size"], traffic=Traffic(**base["traffic"])), name=name)
        if "trains" in recipe:
            instance = with_trains(instance, **recipe["trains"])
        if instance.fingerprint != recipe["fingerprint"]:
            raise RailfleetError(
                f"this numpy draws other numbers for {name}, so results could not be compared with others'. "
                "Install the version in constraints.txt."
            )
        with suppress(InputError):  # another process was first
            write_instance(path, instance)
    return path


def recipe_folder(recipe: Recipe) -> Path:
    """In the cache."""
    from .writer import write_instance

    path = private_cache(_FOLDER) / recipe.name
    if not path.exists():
        instance = recipe.instance()
        with suppress(InputError):  # another process was first
            write_instance(path, instance)
    return path


def is_of_suite(path: Path) -> bool:
    return path.parent.name == _FOLDER and (path.name in recipes() or recipe_named(path.name) is not None)
