"""An experiment's seconds are CPU time. No test here depends on how fast the machine is."""

import os
import signal
import subprocess
import time
from dataclasses import replace

import pytest

from railfleet import load_instance
from railfleet.pipeline.cluster.watchdog import Hung, watchdog
from railfleet.pipeline.plugins import solver as plugins
from railfleet.solvers.core import clocks
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.errors import SolverError
from railfleet.solvers.registry import built_in

TEST7 = load_instance("test7")
SPIN = "import time\nend = time.process_time() + 0.3\nwhile time.process_time() < end: pass\n"


@pytest.fixture
def shared_core():
    """This process and its new children have one core, and two other processes want it too."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    # They are orphans, since a child's time would count as ours. Each ends with this process at the latest.
    spin = f"while kill -0 {os.getpid()}; do :; done >/dev/null 2>&1 & echo $!"
    rivals = [int(subprocess.check_output(spin, shell=True)) for _ in range(2)]
    yield
    for rival in rivals:
        os.kill(rival, signal.SIGKILL)
    os.sched_setaffinity(0, allowed)


@pytest.fixture(scope="module")
def own_solver(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solver")
    (folder / "mine.py").write_text(
        "import subprocess, sys, time\n"
        "def solve(instance, settings, seed, budget, evaluator):\n"
        "    exec(settings['code'], globals() | locals())\n"
        "    return evaluator.bounds\n"
    )
    solver = plugins.find_solver("mine.py:solve", [folder])
    solver.warm_up(Run(TEST7, solver))
    yield lambda code, seconds=None: Run(
        TEST7, solver, {"code": code}, 1, Budget(None, seconds), clock="cpu"
    ).solve()
    solver.release()


@pytest.fixture(scope="module")
def searches():
    runs = []
    for name in ("ga", "sa", "hybrid", "nsga2"):
        solver = built_in(name)
        runs.append(Run(TEST7, solver, solver.raised_stop_rules, 1, Budget(seconds=0.1), clock="cpu"))
        solver.warm_up(runs[-1])
    return [*runs, replace(runs[2], threads=2)]


def test_a_search_that_shares_its_core_gets_all_its_cpu_time(searches, shared_core, monkeypatch):
    # Earlier tests may have left a Ray cluster among this process's children, whose time would count.
    monkeypatch.setattr(clocks, "_children_seconds", lambda: 0.0)
    for run in searches:
        started = time.process_time()
        result = run.solve()
        assert result.stopped_by == "time_limit"
        assert time.process_time() - started >= result.seconds >= 0.1


def test_sleep_is_kept_apart_from_cpu_time(own_solver):
    result = own_solver("time.sleep(0.3)")
    assert result.seconds < 0.1
    assert result.waited > 0.2


def test_a_solver_that_only_waits_runs_out_of_time(own_solver):
    assert own_solver("while not evaluator.exhausted: time.sleep(0.02)", 0.2).stopped_by == "time_limit"


def test_sharing_a_core_is_no_hang(own_solver, shared_core, monkeypatch):
    monkeypatch.setattr(plugins, "hang_limit", lambda budget: 0.6)
    assert own_solver(f"subprocess.run([sys.executable, '-S', '-c', {SPIN!r}])", 1).seconds >= 0.3
    with watchdog(0.6):
        exec(SPIN)


def test_a_child_that_is_still_running_counts(own_solver):
    child = f"[sys.executable, '-S', '-c', {SPIN + 'print(flush=True); time.sleep(60)'!r}]"
    assert own_solver(f"subprocess.Popen({child}, stdout=subprocess.PIPE).stdout.readline()").seconds > 0.25


@pytest.mark.parametrize("code", ["time.sleep(60)", "while True: pass"])
def test_a_run_that_sleeps_or_spins_for_ever_is_stopped(own_solver, monkeypatch, code):
    monkeypatch.setattr(plugins, "hang_limit", lambda budget: 0.2)
    with pytest.raises(SolverError, match="hung"):
        own_solver(code, 1)
    with pytest.raises(Hung), watchdog(0.2):
        exec(code)
