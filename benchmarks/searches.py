"""The paper's searches: beside pymoo, move against evaluation, growth with size, and start-up."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from benchmarks import plain_rule
from benchmarks.harness import Options, Row, large_instance, multiple, seconds, speedup
from railfleet import Budget, Evaluator, Instance, load_instance
from railfleet.solvers.allocation.choices import RuleChoices
from railfleet.solvers.allocation.flows import new_flows
from railfleet.solvers.allocation.network import network_of
from railfleet.solvers.allocation.scoring import new_score_cache
from railfleet.solvers.allocation.state import new_state
from railfleet.solvers.core.solver import Run
from railfleet.solvers.registry import built_in


def measure(options: Options) -> list[Row]:
    iran = load_instance("iran30")
    return [
        against_pymoo(iran, options.repeats),
        against_pymoo(load_instance("test7"), options.repeats),
        hybrid_move(iran, options.repeats),
        *growth(iran, large_instance(), options.repeats),
        start_up(options.repeats),
    ]


class _PlainProblem(Problem):
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.tables = plain_rule.dense(instance)
        self.free = np.flatnonzero(instance.fleet_bounds)
        super().__init__(n_var=len(self.free), xl=0, xu=instance.fleet_bounds.ravel()[self.free], vtype=int)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        fleets = np.zeros((len(x), self.instance.fleet_bounds.size), dtype=np.int64)
        fleets[:, self.free] = x
        figures = (plain_rule.evaluate(self.tables, one.reshape(self.instance.shape)) for one in fleets)
        out["F"] = np.array([-self.instance.score(*pair) for pair in figures])


def against_pymoo(instance: Instance, repeats: int) -> Row:
    problem = _PlainProblem(instance)
    fleet = instance.fleet_bounds // 3
    whole = RoundingRepair()
    if plain_rule.evaluate(problem.tables, fleet) != Evaluator(instance)(fleet)[:2]:
        raise RuntimeError("the baseline's rule is not ours")
    operators = {"crossover": SBX(vtype=float, repair=whole), "mutation": PM(vtype=float, repair=whole)}
    rival = GA(pop_size=28, sampling=IntegerRandomSampling(), eliminate_duplicates=False, **operators)
    run = partial(Run, instance, built_in("ga"), {"stall_generations": 400})
    evaluations = run(0).solve().evaluations
    ours = []
    theirs = []
    for seed in range(1, repeats + 1):
        ours.append(seconds(run(seed).solve))
        theirs.append(seconds(partial(minimize, problem, rival, ("n_eval", evaluations), seed=seed)))
    return speedup(f"a GA run of 28 × 400 on {instance.name}, against pymoo's", ours, theirs)


def hybrid_move(instance: Instance, repeats: int) -> Row:
    """Over a million evaluations of a real run, against the rule on fleets near that run's best."""
    moves = []
    evaluations = []
    for seed in range(1, repeats + 1):
        run = Run(instance, built_in("hybrid"), {}, seed, Budget(1_000_000)).solve()
        moves.append(run.seconds / run.evaluations)
        evaluations.append(_seconds_per_evaluation(instance, run.plan.fleet, seed))
    return speedup(
        f"a hybrid move on {instance.name}, against a full evaluation by our rule", moves, evaluations
    )


def _seconds_per_evaluation(instance: Instance, near: np.ndarray, seed: int, count: int = 2000) -> float:
    """Every type differs from fleet to fleet, so nothing is remembered."""
    changes = np.random.default_rng(seed).uniform(0.8, 1.2, (count, *near.shape))
    return seconds(partial(Evaluator(instance).many, (near * changes).astype(int))) / count


def growth(small: Instance, large: Instance, repeats: int) -> list[Row]:
    pair = f"{large.name} against {small.name}"
    rows = []
    for name, budget in (("ga", Budget(1000)), ("hybrid", Budget(20_000))):
        took = [
            [Run(one, built_in(name), {}, n, budget).solve().seconds for n in range(repeats)]
            for one in (large, small)
        ]
        rows.append(multiple(f"time of {budget.evaluations:,} evaluations of {name}, {pair}", *took))
    return [
        *rows,
        multiple(f"memory of the searches, {pair}", [_megabytes(large)], [_megabytes(small)], " MB"),
    ]


def _megabytes(instance: Instance) -> float:
    """All the arrays that a run needs before its front has a point."""
    network = network_of(instance, RuleChoices.of({}))
    parts = (network, new_state(network), new_flows(network), new_score_cache(network))
    return sum(getattr(field, "nbytes", 0) for part in parts for field in part) / 1e6


def start_up(repeats: int) -> Row:
    solve = [Path(sys.executable).with_name("railfleet"), "solve", "test7"]
    with tempfile.TemporaryDirectory() as scratch:
        call = partial(subprocess.run, cwd=scratch, check=True, capture_output=True)
        call(solve)
        ours = [seconds(partial(call, solve)) for _ in range(repeats)]
        imports = [
            seconds(partial(call, [sys.executable, "-c", "import numpy, highspy"])) for _ in range(repeats)
        ]
    return multiple(
        "`railfleet solve test7`, second call, against importing numpy and highspy", ours, imports
    )
