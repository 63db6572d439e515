"""Helpers that tests of several packages share."""

import json
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

from railfleet.solvers.problem.instance import Demand, Instance, Lanes
from tests.in_process import call

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
COMMAND = [str(Path(sys.executable).with_name("railfleet"))]


def railfleet(*words, cwd=None, env=None, process=False, tracked=True):
    """Runs the command in this process. With `process`, `env` or a cluster of its own, as a user would.

    A test that never asks MLflow about an experiment saves seconds with `tracked=False`.
    """
    words = list(map(str, words))
    if process or env or {"--workers", "--cluster"} & set(words):
        done = subprocess.run(
            [*COMMAND, *words], cwd=cwd, env=env, capture_output=True, text=True, timeout=600
        )
    else:
        done = call(words, cwd, tracked)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def railfleet_json(*words, status=0, **options):
    done = railfleet(*words, "--json", **options)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def in_a_notebook(source, name):
    """A solver that a test defines itself would travel with all of tests/."""
    exec(textwrap.dedent(source), cell := {"__name__": "__main__"})
    return cell[name]


def hear_ctrl_c():
    """For `preexec_fn`: a shell starts background jobs, pytest too, deaf to Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def random_instance(seed, stations=4, types=2, days=7, most_wagons=6, **options):
    """A small instance with missing lanes, lanes that lose money, free trips and loads due too soon."""
    random = np.random.default_rng(seed)
    routes = [(k, i, j) for k, i, j in np.ndindex(types, stations, stations) if i != j]
    routes = np.array([route for route in routes if random.random() < 0.8], dtype=np.int64).reshape(-1, 3)
    count = len(routes)
    lanes = Lanes(
        *routes.T,
        travel_days=random.integers(1, 4, count),
        revenue=random.integers(0, 20, count) * 10,
        loaded_cost=random.integers(0, 50, count),
        empty_cost=random.integers(0, 25, count),
    )
    wanted = np.flatnonzero(random.random(count) < 0.5).repeat(3)
    due, wagons = random.integers(1, days + 1, len(wanted)), random.integers(0, most_wagons + 1, len(wanted))
    values = {
        "name": f"random{seed}",
        "days": days,
        "currency": "EUR",
        "delay_cost": 20,
        "stations": tuple(f"S{i}" for i in range(stations)),
        "wagon_types": tuple(f"T{k}" for k in range(types)),
        "ownership_cost_per_day": random.integers(0, 12, types),
        "holding_cost_per_day": random.integers(0, 6, (types, stations)),
        "lanes": lanes,
        "demand": Demand(wanted, due, wagons),
    }
    return Instance(**values | options)
