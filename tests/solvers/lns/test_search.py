import math
from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.solvers.algorithms.lns import SOLVER
from railfleet.solvers.core.result import Checkpoint, verified
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.lagrangian.prices import prices_of
from railfleet.solvers.lns import annealer, reflow, search
from railfleet.solvers.lns.graph import GraphLayout
from railfleet.solvers.lns.neighbourhood import all_neighbourhoods
from railfleet.solvers.lns.settings import DEFAULTS
from railfleet.solvers.model.first_plan import first_flows
from railfleet.solvers.model.integer_flows import checked_flows, flows_of
from railfleet.solvers.model.lp.clock import Clock
from railfleet.solvers.model.mps import full_programme
from tests.solvers.exact.networks import with_features
from tests.solvers.trains import OPTIMA, random_railway, small

VARIANTS = {
    "once": {},
    "as_start": {"end_stock": "as_start", "max_wagons": (9, 9)},
    "repeating": {"horizon": "repeating", "min_wagons": (4, 0), "unloading_days": [0, 1]},
    "limits": {"min_wagons": (30, 0), "max_wagons": (None, 5)},
}


def same_plan(result):
    return result.plan.fleet.tolist(), result.plan.moves.tolist(), result.plan.tables["trains"].tolist()


@pytest.mark.parametrize("name", OPTIMA)
def test_it_comes_near_known_optima(name):
    instance = small(name)[0]
    result = Run(instance, SOLVER, {}, 1, Budget(40_000)).solve()
    assert (
        (0.93 if instance.repeats else 0.99) * OPTIMA[name]
        <= verified(instance, result.plan, result.profit, result.delay).score
        <= OPTIMA[name] + 1e-6
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("variant", [*VARIANTS, "fleet", "max_delay"])
def test_every_round_keeps_the_rules_and_gains_what_it_says(variant, seed):
    instance = random_railway(seed, **VARIANTS.get(variant, {}))
    instance = with_features(instance, ["under way", "empty days"], seed) if variant == "fleet" else instance
    fleet = np.full(instance.shape, 3) if variant == "fleet" else None
    limit = instance.idle_delay - 20 if variant == "max_delay" else None
    programme, flows = first_flows(full_programme(instance, fleet, limit))
    steps = annealer.Annealer(programme, prices_of(programme, flows, Clock()), DEFAULTS)
    steps.load(flows)
    value = first = programme.value(flows)
    for number in range(6):
        value += steps.run_round([seed, number], 300, 1.0 if number < 4 else 0.0)
        assert programme.value(checked_flows(programme, steps.flows)) == pytest.approx(value)
    assert value > first


def test_threads_and_slices_change_nothing(monkeypatch):
    monkeypatch.setattr(annealer, "_TRIPS_PER_PART", 1)
    run = Run(load_instance("test7-trains"), SOLVER, {"parts": 3}, 7, Budget(8000))
    whole = run.solve()
    assert (whole.evaluations, whole.stopped_by) == (8000, "evaluations")
    assert same_plan(replace(run, threads=3).solve()) == same_plan(whole)
    assert same_plan(replace(run, seed=8).solve()) != same_plan(whole)
    result, slices = SOLVER.advance(run, None, 0), 1
    while isinstance(result, Checkpoint):
        result, slices = SOLVER.advance(run, result.state, 0), slices + 1
    assert slices > 5
    assert (same_plan(result), result.neighbourhoods) == (same_plan(whole), whole.neighbourhoods)
    assert same_plan(SOLVER.advance(run, b"damaged", math.inf)) == same_plan(whole)


def test_a_small_case_is_rescheduled_and_cooled_again_alike_in_slices(monkeypatch):
    for name, value in {"_ENOUGH_EFFORT": 10, "_FAILURES": 1, "_STEPS_PER_COLUMN": 1}.items():
        monkeypatch.setattr(search, name, value)
    run = Run(small("small-0")[0], SOLVER, {"reflows": 1}, 1, Budget(5000))
    whole, result = run.solve(), SOLVER.advance(run, None, 0)
    while isinstance(result, Checkpoint):
        result = SOLVER.advance(run, result.state, 0)
    assert (same_plan(result), result.neighbourhoods) == (same_plan(whole), whole.neighbourhoods)
    reflow, reschedule = whole.neighbourhoods[-2:]
    assert reflow.steps > len(run.instance.wagon_types)
    assert reschedule.steps > reschedule.improved > 0
    assert whole.evaluations == 5000


def test_reflows_of_a_few_days_leave_enough_loads_for_the_later_trips(monkeypatch):
    monkeypatch.setattr(reflow, "_LONGEST_WINDOW", 4)
    instance = load_instance("trains-dense-small")
    programme, flows = first_flows(full_programme(instance))
    layout = GraphLayout(programme, prices_of(programme, flows, Clock()))
    flows = flows_of(programme, Run(instance, SOLVER, {"reflows": 0}, 1, Budget(500)).solve().plan)
    found = [reflow.reflowed(layout, flows, window, Clock()) for window in reflow.windows(programme, 1)]
    assert len(found) == 8
    assert sum(one is not None and programme.value(one) > programme.value(flows) for one in found) >= 6


def test_it_keeps_a_record_of_each_neighbourhood_and_of_its_best_scores():
    result = Run(load_instance("test7-trains"), SOLVER, {}, 1, Budget(20_000)).solve()
    records = {one.name: one for one in result.neighbourhoods}
    assert list(records) == [*all_neighbourhoods(), "reflow", "reschedule"]
    assert sum(records[name].steps for name in all_neighbourhoods()) == 20_000
    assert records.pop("reschedule").steps == 0
    assert all(one.steps >= one.kept >= one.improved > 0 for one in records.values())
    assert len({one.steps for one in records.values()}) > 3
    assert (np.diff(result.curve[:, 2]) > 0).all()
    assert result.curve[-1, 2] == result.score > 2.75e9


def test_with_no_time_it_keeps_a_start_or_says_that_it_found_no_plan():
    instance = load_instance("test7-trains")
    with pytest.raises(NoPlanError, match="no plan was found in the time allowed, though one may exist"):
        Run(instance, SOLVER, {}, 1, Budget(seconds=1e-6)).solve()
    start = Run(instance, SOLVER, {}, 1, Budget(1)).solve()
    result = Run(instance, SOLVER, {}, 1, Budget(seconds=1e-6), start=start.plan).solve()
    assert verified(instance, result.plan, result.profit, result.delay).score == start.score
    assert result.stopped_by == "time_limit"


def test_without_trains_it_comes_near_the_optimum():
    instance = load_instance("test7")
    assert Run(instance, SOLVER, {}, 1, Budget(2000)).solve().score > 0.999 * solve_exact(instance).score
