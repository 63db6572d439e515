import pickle
import re
from dataclasses import replace

import numpy as np
import pytest

from railfleet import Budget, InputError, RailfleetError, load_instance
from railfleet.pipeline.plugins import solver as plugins
from railfleet.pipeline.plugins.process import SolverProcess
from railfleet.pipeline.plugins.solver import find_solver
from railfleet.solvers.core.solver import Run
from railfleet.solvers.policies.play import play, warm_up
from railfleet.solvers.problem.instance import Demand
from railfleet.solvers.problem.scenario import scenario_of
from tests.support import DATA, ROOT, railfleet_json

TINY = load_instance(DATA / "tiny")
STILL = "def mine(morning, settings):\n    none = 0 * morning.waiting\n"


@pytest.fixture
def played(tmp_path):
    def play_source(source, instance=TINY, budget=None):
        (tmp_path / "mine.py").write_text(source)
        solver = find_solver("mine.py:mine", [tmp_path])
        run = Run(instance, solver, budget=budget or Budget(), scenario=scenario_of(instance, 1, 5))
        try:
            warm_up(run)
            return play(run)
        finally:
            solver.release()

    return play_source


def test_the_manuals_policy_runs_and_beats_keeping_to_the_plan(tmp_path):
    page = (ROOT / "docs" / "uncertainty.md").read_text()
    (tmp_path / "nearest.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    own, keep = (
        railfleet_json("simulate", "test7", "--policy", name, "--scenarios", 4, cwd=tmp_path)
        for name in ("nearest.py:Nearest", "keep")
    )
    assert 0 < own["gap"] < keep["gap"]


def test_a_class_may_choose_its_fleet(played):
    source = """
class mine:
    def __init__(self, forecast, settings, seed): pass
    def fleet(self): return [[4, 0, 1]]
    def moves(self, morning): return morning.possible(morning.waiting, 0 * morning.waiting)
"""
    plan = played(source).plan
    assert (plan.fleet.tolist(), plan.moves[:, 4].sum() > 0) == ([[4, 0, 1]], True)


@pytest.mark.parametrize(
    ("source", "sent_late"),
    [
        (STILL + "    return none, none", True),
        ("def mine(instance, settings, seed, budget, evaluator):\n    return evaluator.bounds", False),
    ],
)
def test_its_process_is_sent_no_order_before_that_is_known(played, monkeypatch, source, sent_late):
    secret, sent, ask = 123_457, [], SolverProcess.ask
    lane = int(np.flatnonzero(TINY.lanes.travel_days == 1)[0])

    def listen(self, request, *arguments, **options):
        sent.append((request, np.int64(secret).tobytes() in pickle.dumps(arguments)))
        return ask(self, request, *arguments, **options)

    monkeypatch.setattr(SolverProcess, "ask", listen)
    played(source, replace(TINY, scenarios=(("past", Demand([lane], [6], [secret])),)))
    assert not any(found for request, found in sent if request != "moves")
    assert [found for request, found in sent if request == "moves"] == ([False] * 2 + [True] * 4) * sent_late


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return none, none + 99 * (morning.day == 3)", "moves on day 3 are invalid: .* wagons leave"),
        ("return none, none + 0 // (morning.day - 2)", r"on day 2, .*ZeroDivisionError.*mine.py line 3"),
        ("return {'loaded': none}", "day 1 are invalid: they must be two arrays"),
        ("import os; os._exit(7)", "on day 1, the policy ended its process, with exit status 7"),
        ("import time; time.sleep(60)", "on day 1, it hung past its time limit"),
    ],
)
def test_a_fault_names_its_day(played, monkeypatch, body, message):
    monkeypatch.setattr(plugins, "hang_limit", lambda _: 2 if "sleep" in body else None)
    with pytest.raises(RailfleetError, match=message):
        played(f"{STILL}    {body}", budget=Budget(seconds=1))


def test_a_wrong_signature_is_explained(played):
    with pytest.raises(InputError, match=r"must take \(morning, settings\)"):
        played("def mine(morning): pass")


@pytest.mark.parametrize(
    "source", ["def mine(today, settings): pass", "class mine:\n    def move(self): pass"]
)
def test_so_is_what_makes_a_policy(played, source):
    with pytest.raises(InputError, match=r"function of \(morning, settings\).* method moves"):
        played(source)
