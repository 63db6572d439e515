"""`railfleet.generate`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from railfleet.solvers.problem.instance import Instance

from .building import instance_from
from .recipes import recipe_of
from .rule_files import RuleFiles, with_own_rules
from .tables import tables_of


def generate(
    stations: int = 5,
    types: int = 2,
    days: int = 10,
    *,
    seed: int = 1,
    layout: str = "scattered",
    flow: str = "uneven",
    density: float = 2.5,
    order_size: float = 1.0,
    trains: bool | Mapping[str, Any] = False,
    rules: RuleFiles = (),
) -> Instance:
    """A synthetic instance, as `railfleet new` writes it. The same arguments always give the same one.

    Args:
        stations: How many. Every pair has a lane.
        types: How many wagon types.
        days: The length of the horizon.
        seed: Draws the network and its orders.
        layout: `scattered`; `hub`, where most loads touch the first station; or `corridor`, along a line.
        flow: `uneven`; `balanced`, where each busy lane has one back; or `one-way`.
        density: The lanes with orders, for each station and wagon type.
        order_size: As a multiple of the usual.
        trains: True for trains of 10 to 20 wagons. A dict may set `fewest` and `most`, `singles` for whether
            wagons may also travel singly, and the number of `terminals` with a limit on loading.
        rules: The files of your own rules.
    """
    size = {"stations": stations, "types": types, "days": days, "seed": seed}
    traffic = {"layout": layout, "flow": flow, "density": density, "order_size": order_size}
    instance = recipe_of({**size, **traffic, "trains": trains}).instance()
    return instance_from(replace(tables_of(instance), rules=with_own_rules(rules))) if rules else instance
