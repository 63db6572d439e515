"""A slip in a user's solver harms its own run and no more."""

import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import railfleet as api
from railfleet.pipeline.plugins import solver as plugins
from railfleet.pipeline.plugins.source import find_plugin
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.jit.cache import cache_root
from tests.in_process import add_mlflow_database
from tests.pipeline.experiment.study import rows, wait_for
from tests.support import DATA, ROOT, railfleet_json

HEAD = "def solve(instance, settings, seed, budget, evaluator):\n"


@pytest.fixture
def solver_of(tmp_path):
    made = []

    def make(source, name="my solver.py"):
        (tmp_path / name).write_text(source)
        made.append(plugins.find_solver(f"{name}:solve", [tmp_path]))
        return made[-1]

    yield make
    for solver in made:
        solver.release()


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_run_has_its_own_instance_and_settings(solver_of, tiny):
    solver = solver_of(
        "import railfleet\n@railfleet.solver(defaults={'divisors': [2, 3]})\n"
        + HEAD
        + "    prices = instance.lanes.revenue\n"
        "    assert prices.all()\n"
        "    prices *= 0\n"
        "    return evaluator.bounds // settings['divisors'].pop(0)\n"
    )
    results = [Run(tiny, solver, solver.defaults).solve() for _ in range(3)]
    assert [(result.profit, result.delay) for result in results] == [(412, 7)] * 3
    assert not [name for name in sys.modules if name.startswith("_solver_")]


def test_answers_are_replayed_where_the_solver_cannot_reach(solver_of, tiny):
    solver = solver_of(
        "import railfleet\n" + HEAD + "    plan = evaluator.plan(evaluator.bounds // 2)\n"
        "    instance.lanes.revenue[:] *= 10\n"
        "    found = railfleet.replay(instance, plan)\n"
        "    return railfleet.Candidate(plan, found.profit, found.delay)\n"
    )
    with pytest.raises(api.InvalidPlanError, match="the replay finds 412"):
        Run(tiny, solver).solve()


def test_data_is_part_of_the_identity_and_travels(tmp_path, tiny):
    found = []
    for name, divisor in (("a", "1"), ("b", "2")):
        (tmp_path / name / "tables").mkdir(parents=True)
        (tmp_path / name / "tables" / "divisor.txt").write_text(divisor)
        (tmp_path / name / "tables" / "__init__.py").write_text(
            "import pathlib\nDIVISOR = int(pathlib.Path(__file__).with_name('divisor.txt').read_text())"
        )
        (tmp_path / name / "mine.py").write_text(
            f"import tables\n{HEAD}    return evaluator.bounds // tables.DIVISOR"
        )
        found.append(find_plugin(f"{name}/mine.py:solve", [tmp_path]))
    assert found[0].digest != found[1].digest
    # The second one's node has the same code at that path, with other data.
    for plugin, divisor in ((found[0], 1), (replace(found[1], root=found[0].root), 2)):
        solver = plugins.PluginSolver(plugin)
        assert np.array_equal(Run(tiny, solver).solve().plan.fleet, tiny.fleet_bounds // divisor)
        solver.release()


COUNTED = """
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
import railfleet

def half(number):
    return number // 2

def score(fleet):
    return EVALUATOR(fleet).score

def solve(instance, settings, seed, budget, evaluator):
    global EVALUATOR
    EVALUATOR, fleets, way = evaluator, [evaluator.bounds // n for n in range(1, 41)], settings["way"]
    if way == "threads":
        assert list(ThreadPoolExecutor(4).map(score, fleets)) == list(evaluator.many(fleets).score)
    elif way == "own evaluator":
        railfleet.Evaluator(instance).many(fleets)
    elif way == "built-in search":
        railfleet.solve(instance, "ga", evaluations=30)
    elif way == "spawned helpers":
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return evaluator.bounds // pool.apply(half, [4])
    else:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            pool.map(score if way == "fork" else evaluator, fleets)
    return fleets[1]
"""


def test_evaluations_are_counted_wherever_they_are_made_or_refused(solver_of, tiny):
    solver = solver_of(COUNTED)
    for way, count in {
        "threads": 80,
        "own evaluator": 40,
        "built-in search": 30,
        "spawned helpers": 0,
    }.items():
        result = Run(tiny, solver, {"way": way}, 1, Budget(200)).solve()
        assert result.evaluations == count, way
    for way in ("fork", "pickle"):
        with pytest.raises(api.RailfleetError, match="evaluated in another process"):
            Run(tiny, solver, {"way": way}, 1, Budget(200)).solve()


STARTS_CHILDREN = """
import os, subprocess, time

class Panic(BaseException):
    pass

def solve(instance, settings, seed, budget, evaluator):
    daemon = subprocess.check_output("sleep 600 >/dev/null & echo $!", shell=True, start_new_session=True)
    with open(settings["log"], "w") as log:
        print(os.getpid(), subprocess.Popen(["sleep", "600"]).pid, int(daemon), file=log)
    if settings["then"] == "panics":
        raise Panic("index out of range")
    if settings["then"] == "hangs":
        time.sleep(600)
    return evaluator.bounds
"""


@pytest.mark.parametrize(
    ("then", "error"),
    [
        ("returns", ""),
        ("panics", "Panic: index out of range (my solver.py line 12)"),
        ("hangs", "it hung past"),
    ],
)
def test_no_process_outlives_its_run(solver_of, tiny, tmp_path, monkeypatch, then, error):
    monkeypatch.setattr(plugins, "hang_limit", lambda budget: 2 if then == "hangs" else None)
    run = Run(tiny, solver_of(STARTS_CHILDREN), {"log": str(tmp_path / "log"), "then": then}, 1, Budget(9, 1))
    if error:
        with pytest.raises(api.RailfleetError) as raised:
            run.solve()
        assert str(raised.value).startswith(error)
    else:
        assert run.solve().stopped_by == "done"
    assert [is_gone(int(pid)) for pid in (tmp_path / "log").read_text().split()] == [True] * 3


def test_no_process_outlives_a_killed_caller(tmp_path):
    (tmp_path / "mine.py").write_text(STARTS_CHILDREN)
    words = [
        "solve",
        DATA / "tiny",
        "--algorithm",
        "mine.py:solve",
        "--set",
        "log=log",
        "--set",
        "then=hangs",
    ]
    caller = subprocess.Popen([sys.executable, "-P", "-m", "railfleet", *words], cwd=tmp_path)
    pids = wait_for(lambda: (tmp_path / "log").exists() and (tmp_path / "log").read_text().split())
    caller.kill()
    caller.wait()
    assert wait_for(lambda: all(is_gone(int(pid)) for pid in pids), 20)


SCRIPT = """
import json
import numpy as np
import railfleet
import beside

SHARE = 1

@railfleet.solver(defaults={"divisor": np.int64(9)}, space={"divisor": np.arange(2, 5)})
def mine(instance, settings, seed, budget, evaluator):
    return evaluator.bounds * SHARE // beside.same(settings["divisor"])

print(railfleet.solve(TINY, mine, settings={"divisor": np.int32(2)}, seed=np.uint8(3)).profit)
experiment = {"instances": [TINY], "replications": np.int64(2), "algorithms": {"mine": mine}}
experiment["tuning"] = {"instances": [TINY], "repeats": 1, "validation_repeats": 0}
result = railfleet.run_experiment(experiment, workers=np.int64(1))
print(json.dumps([result.failed, result.tuned]))
"""


def test_a_function_of_a_script_is_a_solver_and_numpy_numbers_are_settings(tmp_path):
    (tmp_path / "beside.py").write_text("def same(value):\n    return value\n")
    (tmp_path / "script.py").write_text(SCRIPT.replace("TINY", repr(str(DATA / "tiny"))))
    add_mlflow_database(tmp_path / "results")
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["412.0", '[0, {"mine": {"divisor": 2}}]'], done.stderr


def test_in_an_experiment_solvers_stay_apart_see_the_home_and_keep_off_the_json(tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home" / "licence").write_text("2")
    (tmp_path / "mine.py").write_text(
        "import ctypes, os, pathlib\nimport numpy as np\nctypes.CDLL(None).puts(b'a banner')\n"
        + HEAD
        + "    os.write(1, b'progress')\n"
        "    np.seterr(all='raise') if settings['strict'] else np.exp(np.float64(-1e4))\n"
        "    return evaluator.bounds // int(pathlib.Path('~/licence').expanduser().read_text())\n"
    )
    algorithms = {label: {"use": "mine.py:solve", "strict": label == "a"} for label in "ab"}
    (tmp_path / "study.yaml").write_text(
        f"instances: [{DATA / 'tiny'}]\nreplications: 3\nalgorithms: {algorithms}"
    )
    add_mlflow_database(tmp_path / "results")
    cache = str(cache_root())
    home = os.environ | {"HOME": str(tmp_path / "home"), "RAILFLEET_CACHE": cache}
    answer = railfleet_json("run", "study.yaml", "--workers", 1, cwd=tmp_path, env=home)
    assert [run["profit"] for run in rows(Path(answer["folder"]) / "runs.csv")][:6] == ["412.0"] * 6


def test_the_manuals_wrapper_runs_an_outside_program(tmp_path, tiny, monkeypatch):
    page = (ROOT / "docs" / "own-algorithms.md").read_text().partition("## An outside program")[2]
    (tmp_path / "wrapper.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    (tmp_path / "my-solver").write_text("#!/bin/sh\nfor bound in $(cat); do echo $((bound / $1)); done\n")
    (tmp_path / "my-solver").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    assert api.solve(tiny, f"{tmp_path}/wrapper.py:solve", settings={"divisor": 2}).profit == 412
