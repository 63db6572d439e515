"""The options of one solve, and which algorithm honours which."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from railfleet.solvers.errors import InputError, suggestion
from railfleet.solvers.problem.instance import Instance

SEARCH_NAMES = ("ga", "sa", "hybrid")
ALGORITHMS = ("exact", *SEARCH_NAMES, "rule")

_HONOURED_BY = {
    "gap": ("exact",),
    "max_delay": ("exact",),
    "threads": ("exact",),
    "fleet": ("exact", "rule"),
    "front": ("exact", *SEARCH_NAMES),
    "evaluations": SEARCH_NAMES,
    "settings": (*SEARCH_NAMES, "rule"),
}
_WHOLE_RANGES = {
    "front": (2, 1000),
    "max_delay": (0, 10**18),
    "seed": (0, 2**63 - 1),
    "evaluations": (1, 10**18),
    "threads": (1, 1024),
}


@dataclass(frozen=True)
class PlanOptions:
    algorithm: str
    gap: float | None
    time_limit: float | None
    front: int | None
    max_delay: int | None
    fleet: object
    seed: int
    evaluations: int | None
    settings: Mapping[str, object] | None
    threads: int | None

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS:
            hint = suggestion(str(self.algorithm), ALGORITHMS)
            raise InputError(f'unknown algorithm "{self.algorithm}". {hint}')
        if problems := [*self._misfits(), *self._out_of_range()]:
            raise InputError(*problems)
        for name in _WHOLE_RANGES:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, int(value))  # 1e4 is a float

    def check_instance(self, instance: Instance) -> None:
        if self.algorithm != "exact" and (options := instance.planner_options):
            raise InputError(f"{self.algorithm} cannot honour {' or '.join(options)}: use --algorithm exact")

    def _misfits(self) -> list[str]:
        problems = [
            f"{self.algorithm} cannot honour {_flag(name)}: use --algorithm {' or '.join(able)}"
            for name, able in _HONOURED_BY.items()
            if getattr(self, name) is not None and self.algorithm not in able
        ]
        if self.algorithm == "rule" and self.fleet is None:
            problems.append("rule moves a given fleet: add --fleet FILE, with station, wagon_type and wagons")
        if self.front is not None and self.max_delay is not None:
            problems.append("--front spans every delay and --max-delay picks one: give only one of them")
        return problems

    def _out_of_range(self) -> list[str]:
        problems = []
        for name, (least, most) in _WHOLE_RANGES.items():
            value = getattr(self, name)
            if value is not None and not (_is_number(value) and least <= value <= most and value % 1 == 0):
                span = f"from {least} to {most:,}" if most < 10**18 else f"of {least} or more, up to 1e18"
                problems.append(f"{_flag(name)} must be a whole number {span}, not {value!r}")
        if self.gap is not None and not (_is_number(self.gap) and 0 <= self.gap < 1):
            problems.append(f"--gap must be from 0 to under 1, such as 0.001 for 0.1%, not {self.gap!r}")
        limit = self.time_limit
        if limit is not None and not (_is_number(limit) and 0 < limit < math.inf):
            problems.append(f"--time-limit must be a number of seconds above 0, not {limit!r}")
        return problems


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _flag(name: str) -> str:
    return "--set" if name == "settings" else f"--{name.replace('_', '-')}"
