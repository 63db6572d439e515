"""Every pair of rules and options gives a valid plan and a true bound, or a refusal by name."""

import time
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from railfleet import InputError, NoPlanError, solve
from railfleet.solvers.model import size
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.model.mps import full_programme
from railfleet.solvers.problem.instance import UnderWay, built_in_rules
from railfleet.solvers.problem.replay import replay
from tests.support import random_instance

SECONDS = 3


def rows(table, *cells):
    return {"rows": {table: cells}}


RULES = {
    "trains": rows("trains", {"min_wagons": 2, "max_wagons": 4, "cost": 30}),
    "single wagons": rows("trains", {"origin": 0, "max_wagons": 9_999_999, "cost": 50, "single_cost": 20}),
    "loading": rows("capacity", {"limit": "loading", "station": 0, "wagons": 3}),
    "yard": rows("capacity", {"limit": "standing", "station": 1, "wagons": 2, "excess_cost": 4}),
    "lapses": rows("service", {"lapse_days": 1, "lost_cost": 30}),
    "min_carried": rows("service", {"wagon_type": 0, "min_carried": 0.3}),
    "hire": rows("hire", {"station": 0, "wagon_type": 0, "cost_per_day": 3, "min_days": 2}),
    "slow_trips": rows("slow_trips", {"first_day": 2, "last_day": 3, "extra_days": 1}),
    "repeating": {"horizon": "repeating"},
    "as_start": {"end_stock": "as_start"},
    "under_way": {"under_way": UnderWay([1], [0], [2], [3])},
    "fleet limits": {"min_wagons": (2, 0), "max_wagons": (None, 3)},
    "workshop": {"availability": [0.75, 0.9]},
    "handling": {"loading_days": [1, 0], "unloading_days": [0, 1]},
}
OPTIONS = ["lns", "front", "max_delay", "fleet", "start", "compact"]
# Each case holds several of them, so that few cases cover every pair.
NAMES = [*RULES, *OPTIONS]
REFUSED = {
    ("repeating", "as_start"): "as_start",
    ("repeating", "under_way"): "under_way",
    ("lns", "front"): "--front",
    ("lns", "max_delay"): "--max-delay",
    ("front", "max_delay"): "--max-delay",
    ("front", "start"): "--start",
}


def covering_cases(random):
    """Sets of five names without a refused pair. Together they hold every other pair."""
    uncovered = set(combinations(NAMES, 2)) - REFUSED.keys()
    while uncovered:
        first = min(uncovered)
        drawn = ({*first, *random.choice(NAMES, 3).tolist()} for _ in range(60))
        cases = [sorted(names, key=NAMES.index) for names in [set(first), *drawn]]
        allowed = [case for case in cases if not REFUSED.keys() & set(combinations(case, 2))]
        best = max(allowed, key=lambda case: len(uncovered & set(combinations(case, 2))))
        uncovered -= set(combinations(best, 2))
        yield best


def instance_with(names, seed):
    fields = {}
    tables = {}
    for rule in (RULES[name] for name in names if name in RULES):
        fields |= {key: value for key, value in rule.items() if key != "rows"}
        for table, cells in rule.get("rows", {}).items():
            tables.setdefault(table, []).extend(cells)
    tables = {name: built_in_rules()[name].table_of(*cells) for name, cells in tables.items()}
    return replace(random_instance(seed, stations=3, days=6, **fields), tables=tables)


def options_for(names, instance):
    options = {"algorithm": "lns", "evaluations": 1500} if "lns" in names else {"gap": 0.1}
    options |= {"time_limit": SECONDS, "threads": 1}
    if "front" in names:
        options["front"] = 3
    if "max_delay" in names:
        options["max_delay"] = round(0.9 * instance.idle_delay)
    if "fleet" in names:
        options["fleet"] = np.array([[4, 2, 2], [1, 1, 0]])
    if "start" in names:  # a plan for other rules, which may be invalid under these
        options["start"] = solve(instance_with([], int(instance.name.removeprefix("random")))).plan
    return options


def by_plain_highs(instance, options):
    """The value of a good plan of the whole programme, or None if there is no plan."""
    programme = full_programme(instance, options.get("fleet"), options.get("max_delay"))
    problem = RestrictedProblem(programme, np.arange(programme.columns))
    problem.branching[:] = True
    answer = problem.solve_integer(Clock(), 0.0, None, lambda *_: None, most_nodes=20)
    assert answer.finished or answer.flows is not None
    return None if answer.flows is None else programme.value(np.rint(answer.flows))


@pytest.mark.parametrize(
    ("seed", "names"), list(enumerate(covering_cases(np.random.default_rng(1)))), ids=str
)
def test_rules_and_options_work_together(seed, names, monkeypatch):
    instance = instance_with(names, seed)
    options = options_for(names, instance)
    if "compact" in names:
        monkeypatch.setattr(size, "_MONTHS", 0)
        monkeypatch.setattr(size, "_LARGE_OVER_MONTHS", 0)
    known = by_plain_highs(instance, options)
    # By CPU time, a busy machine cannot end the solve early.
    monkeypatch.setattr(Clock, "for_run", lambda run, seconds: Clock.after(seconds, time.process_time))
    if known is None:
        with pytest.raises(NoPlanError, match=r"^no plan"):
            solve(instance, **options)
        return
    found = solve(instance, **options)
    outcome = replay(instance, found.plan, max_delay=options.get("max_delay"), fleet=options.get("fleet"))
    assert outcome.problems == ()
    assert all(replay(instance, point.plan).valid for point in found.front)
    assert found.plan.fleet.sum() + found.plan.tables.get("hires", np.zeros((0, 5)))[:, 3].sum() < 200
    if found.bound is not None:
        assert found.bound >= known - 1e-6


@pytest.mark.parametrize(("pair", "word"), REFUSED.items(), ids=str)
def test_the_other_pairs_are_refused_by_name(pair, word):
    def attempt():
        instance = instance_with(pair, 1)
        solve(instance, **options_for(pair, instance))

    with pytest.raises(InputError, match=word):
        attempt()
