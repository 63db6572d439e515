"""Stored runs are reused as long as a solver's `results_version` stays the same.

So when one of these figures moves, raise that version and pin the new figures under it. Never edit a row.
"""

import pytest

from railfleet import load_instance
from railfleet.solvers import registry
from railfleet.solvers.core.solver import Budget, Run

# Profit and delay, by solver and version, then by instance.
PINNED = {
    ("exact", "1"): {"test7": (7_594_906_000, 428)},
    ("exact", "2"): {"test7": (7_594_906_000, 428)},
    ("ga", "1"): {"test7": (6_326_166_500, 314), "iran30": (221_974_043_000, 50_518)},
    ("sa", "1"): {"test7": (6_265_715_500, 257), "iran30": (175_221_460_000, 6506)},
    ("hybrid", "1"): {"test7": (5_403_431_500, 616), "iran30": (159_007_190_000, 27_044)},
    ("nsga2", "1"): {"test7": (6_136_755_000, 365), "iran30": (185_908_174_000, 11_231)},
    ("rule", "1"): {"test7": (4_340_379_000, 1236), "iran30": (79_890_470_500, 651)},
    ("lns", "1"): {"test7-trains": (4_576_739_000, 1335)},
    ("lns", "2"): {"test7-trains": (4_530_931_000, 1169)},
    ("milp", "1"): {"test7": (7_594_906_000, 428)},
    # Here the orders come as forecast. tests/solvers/policies has a drawn scenario.
    ("keep", "1"): {"test7": (7_594_906_000, 428)},
    ("replan", "1"): {"test7": (7_594_906_000, 428)},
}


@pytest.mark.parametrize("name", registry.names())
def test_seeded_results_are_those_of_the_declared_version(name):
    solver = registry.built_in(name)
    assert solver.name == name
    for case, figures in PINNED[name, solver.results_version].items():
        instance, budget = load_instance(case), Budget(300 if name == "nsga2" else 20_000)
        fleet = instance.fleet_bounds // 2 if solver.needs_fleet else None
        result = Run(instance, solver, {"gap": 0} if name == "exact" else {}, 1, budget, fleet).solve()
        assert (result.profit, result.delay) == figures
