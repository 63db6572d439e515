"""The pipeline itself: two workers against one, and the most runs that one driver can handle."""

import json
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.harness import Options, Row, speedup
from benchmarks.watched_run import Watched, watched_run

_PAIRS = 3
_ONE_EVALUATION = """
import railfleet

@railfleet.solver(defaults={"start_temperature": 400})
def solve(instance, settings, seed, budget, evaluator):
    evaluator(evaluator.bounds // 4)
"""


def measure(options: Options) -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch)
        _tuning_runs(store, 2, "hybrid", 1, 1)  # compiles, and creates the databases
        pairs = [
            [_tuning_runs(store, workers, "hybrid", 5, 400_000) for workers in (2, 1)] for _ in range(_PAIRS)
        ]
        two, one = ([run.working_seconds for run in side] for side in zip(*pairs, strict=True))
        scaling = speedup(f"{pairs[0][0].runs} runs on two workers against one, start-up aside", two, one)
        return [scaling, *(_ceiling(store, runs) for runs in (1200, 12_000)), _own_solver(store)]


def _own_solver(store: Path) -> Row:
    """What a process of its own costs a user's solver, when its runs are as short as can be."""
    (store / "mine.py").write_text(_ONE_EVALUATION)
    pairs = [[_tuning_runs(store, 2, use, 50, 1) for use in ("mine.py:solve", "sa")] for _ in range(_PAIRS)]
    mine, built_in = ([run.seconds for run in side] for side in zip(*pairs, strict=True))
    return speedup(
        "a command with 1,001 one-evaluation runs of a user's solver, against `sa`", mine, built_in
    )


def _ceiling(store: Path, runs: int) -> Row:
    """Runs of one evaluation. Workers share the cores with the driver, so its own CPU time is the limit."""
    run = _tuning_runs(store, 2, "sa", runs // 20, 1)
    ours = f"{run.runs / run.working_seconds:,.0f} runs/s, {run.driver_megabytes:.0f} MB"
    ceiling = f"{run.runs / run.driver_cpu_seconds:,.0f} runs per CPU second of the driver"
    return Row(f"the driver at {run.runs:,} runs of one evaluation", ours, "", ceiling)


def _tuning_runs(store: Path, workers: int, algorithm: str, repeats: int, evaluations: int) -> Watched:
    """A grid of 20 settings."""
    space = {"one": {"start_temperature": list(range(400, 600, 10))}}
    tuning = {"method": "grid", "repeats": repeats, "evaluations": evaluations, "validation_repeats": 0}
    experiment: dict[str, Any] = {
        "instances": ["test7"],
        "algorithms": {"one": {"use": algorithm}},
        "replications": 1,
        "evaluations": 1,
    }
    experiment["tuning"] = tuning | {"instances": ["test7"], "space": space}
    (store / "bench.yaml").write_text(json.dumps(experiment))
    return watched_run(store / "bench.yaml", store, workers)
