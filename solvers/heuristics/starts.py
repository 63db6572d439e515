"""The settings of a search's first fleets, and of its mutations."""

from ..core.settings import Setting
from ..problem.instance import MAX_WAGONS

START_SETTINGS = {
    "first_fleets": Setting(str, "random", choices=("random", "opening"), implicit=True),
    "first_share": Setting(float, 1, least=0, most=1, implicit=True),
    "first_trips": Setting(float, 1, least=0, most=100, implicit=True),
    "first_scatter": Setting(float, 0.1, least=0, most=1, implicit=True),
}
START_SPACE = {
    "first_fleets": ["random", "opening"],
    "first_share": {"low": 0.1, "high": 1, "log": True, "when": {"first_fleets": "random"}},
    "first_trips": {"low": 0.5, "high": 2, "log": True, "when": {"first_fleets": "opening"}},
    "first_scatter": {"low": 0, "high": 0.5, "when": {"first_fleets": "opening"}},
}
MUTATION_SETTINGS = {
    "mutation_step": Setting(int, 100, least=1, most=MAX_WAGONS),
    "mutation_by": Setting(str, "wagons", choices=("wagons", "loads"), implicit=True),
    "mutation_days": Setting(float, 1, least=0, most=365, implicit=True),
}
