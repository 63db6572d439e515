"""Synthetic instances of any size. Each has a name that holds its whole recipe, and so stands for it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from railfleet.solvers.core.settings import Setting, plain, problems_of, require
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.generate import Traffic, generate_instance, with_trains
from railfleet.solvers.problem.instance import Instance

from .. import limits

RECIPE = {
    "stations": Setting(int, 5, least=2, most=limits.STATIONS),
    "types": Setting(int, 2, least=1, most=limits.WAGON_TYPES),
    "days": Setting(int, 10, least=2, most=limits.DAYS),
    "seed": Setting(int, 1, least=0, most=2**63 - 1),
    "layout": Setting(str, "scattered", choices=("scattered", "hub", "corridor")),
    "flow": Setting(str, "uneven", choices=("uneven", "balanced", "one-way")),
    "density": Setting(float, 2.5, least=0.001, most=limits.STATIONS),
    "order_size": Setting(float, 1.0, least=0.001, most=10_000),
}
_TRAINS = {
    "fewest": Setting(int, 10, least=1, most=1_000),
    "most": Setting(int, 20, least=1, most=1_000),
    "singles": Setting(bool, True),
    "terminals": Setting(int, 1, least=0, most=limits.STATIONS),
}
_NAME = re.compile(
    r"synthetic-(?P<stations>\d+)x(?P<types>\d+)x(?P<days>\d+)-(?P<seed>\d+)"
    r"(-(?P<layout>hub|corridor))?(-(?P<flow>balanced|one-way))?"
    r"(-density(?P<density>\d+(\.\d+)?))?(-orders(?P<order_size>\d+(\.\d+)?))?"
    r"(?P<trains>-trains((?P<fewest>\d+)to(?P<most>\d+))?(?P<only>-only)?(-terminals(?P<terminals>\d+))?)?",
    re.ASCII,
)


@dataclass(frozen=True)
class Recipe:
    values: Mapping[str, Any]  # by the keys of `RECIPE`
    trains: Mapping[str, Any] | None

    @property
    def name(self) -> str:
        """It leaves out what is at its default."""
        values = self.values
        words = ["synthetic-{stations}x{types}x{days}-{seed}".format(**values)]
        for key, word in (("layout", ""), ("flow", ""), ("density", "density"), ("order_size", "orders")):
            if values[key] != RECIPE[key].default:
                words.append(f"{word}{values[key]}".removesuffix(".0"))
        if trains := self.trains:
            is_usual = all(trains[key] == _TRAINS[key].default for key in ("fewest", "most"))
            words.append("trains" if is_usual else "trains{fewest}to{most}".format(**trains))
            words += [] if trains["singles"] else ["only"]
            if trains["terminals"] != _TRAINS["terminals"].default:
                words.append(f"terminals{trains['terminals']}")
        return "-".join(words)

    def instance(self) -> Instance:
        values = self.values
        traffic = Traffic(
            layout=values["layout"],
            flow=values["flow"],
            busy_lanes_per_station=values["density"],
            order_size=values["order_size"],
        )
        instance = generate_instance(
            values["stations"], values["types"], values["days"], values["seed"], traffic
        )
        require(len(instance.demand), f"{self.name} would have no orders. Raise its density or its stations.")
        return replace(with_trains(instance, **self.trains) if self.trains else instance, name=self.name)


def recipe_of(given: Mapping[str, Any], as_flags: bool = False) -> Recipe:
    """`trains` is true, false, or some of its own keys. `as_flags` names a faulty key as `new` does."""
    given = plain(given)
    trains = given.pop("trains", False)
    values = _checked(RECIPE, given, as_flags)
    require(isinstance(trains, bool | dict | None), f"trains is true, false, or some of {', '.join(_TRAINS)}")
    terms = None if trains in (False, None) else _checked(_TRAINS, {} if trains is True else trains)
    require(not terms or terms["fewest"] <= terms["most"], "a train's fewest wagons are more than its most")
    # Every pair has a lane, and a busy lane has an order on a little more than half of the days.
    orders = min(values["density"], values["stations"] / 2) * 0.6 * values["days"]
    rows = values["stations"] * values["types"] * max(values["stations"] - 1, round(orders))
    require(
        rows <= limits.ROWS,
        f"that would be about {rows:,} rows in one table, over the limit of {limits.ROWS:,}",
    )
    return Recipe(values, terms)


def recipe_named(name: str) -> Recipe | None:
    if not (found := _NAME.fullmatch(name)):
        return None
    given: dict[str, Any] = {key: RECIPE[key].kind(found[key]) for key in RECIPE if found[key]}
    if found["trains"]:
        given["trains"] = {key: int(found[key]) for key in ("fewest", "most", "terminals") if found[key]}
        given["trains"]["singles"] = not found["only"]
    return recipe_of(given)


def _checked(
    declared: Mapping[str, Setting], given: Mapping[str, Any], as_flags: bool = False
) -> dict[str, Any]:
    shown = {key: f"--{key.replace('_', '-')}" if as_flags else key for key in (*declared, *given)}
    named = {shown[key]: one for key, one in declared.items()}
    if problems := problems_of(named, {shown[key]: value for key, value in given.items()}):
        raise InputError(*problems.values())
    return {key: one.checked(key, given.get(key, one.default)) for key, one in declared.items()}
