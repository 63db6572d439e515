"""The options of one solve, and which algorithm honours which."""

from collections.abc import Mapping
from typing import Any

from railfleet.solvers import registry
from railfleet.solvers.core.settings import Setting
from railfleet.solvers.core.solver import Solver
from railfleet.solvers.policies.policy import Policy

from ..files.problems import Problems

_NUMBERS = {
    "front": Setting(int, least=2, most=1000),
    "seed": Setting(int, 1, least=0, most=2**63 - 1, nullable=True),
    "evaluations": Setting(int, least=1),
    "threads": Setting(int, least=1, most=1024),
    "time_limit": Setting(float, above=0),
    "change_cost": Setting(float, least=0, most=1e15),
    "keep_days": Setting(int, least=0),
}
_FOR_EVERY_SOLVER = ("seed", "time_limit")
_WITH_A_START = ("change_cost", "keep_days")


def checked_options(solver: Solver, options: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `options` that are not None. Raises `InputError` with all their problems."""
    given = {name: value for name, value in options.items() if value is not None}
    problems = Problems()
    for name, value in given.items():
        if name not in (*solver.options, *_FOR_EVERY_SOLVER, *_WITH_A_START):
            others = map(registry.built_in, registry.names())
            able = " or ".join(
                one.name for one in others if name in one.options and not isinstance(one, Policy)
            )
            problems.add(f"{solver.name} cannot honour {_flag(name)}: use --algorithm {able}")
        elif name not in ("settings", "fleet", "start"):
            with problems.collecting():
                given[name] = (_NUMBERS.get(name) or solver.settings[name]).checked(_flag(name), value)
    if solver.needs_fleet and "fleet" not in given:
        problems.add(
            f"{solver.name} moves a given fleet: add --fleet FILE, with station, wagon_type and wagons"
        )
    if "front" in given and "max_delay" in given:
        problems.add("--front spans every delay and --max-delay picks one: give only one of them")
    if "front" in given and "start" in given:
        problems.add("--front finds many plans and --start changes one: give only one of them")
    for name in _WITH_A_START:
        if name in given and "start" not in given:
            problems.add(f"{_flag(name)} needs a plan to start from: add --start PLAN")
    problems.raise_any()
    return given


def _flag(name: str) -> str:
    return "--set" if name == "settings" else f"--{name.replace('_', '-')}"
