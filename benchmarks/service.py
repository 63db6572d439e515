"""`exact` under service terms and hire, and over the long horizons that seasons need."""

from dataclasses import replace

import numpy as np

from benchmarks.harness import Options, Row, multiple, seconds
from railfleet import load_instance
from railfleet.pipeline.planning.simulation.simulate import simulate
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.policies.best_plans import kept_plans
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Uncertainty

_SCENARIOS = 4


def measure(options: Options) -> list[Row]:
    rows = [_long_simulation(min(options.repeats, 2))]
    if path := options.instance("service/iran30-service"):
        served = load_instance(path)
        plain = load_instance("iran30")
        results = [(solve_exact(served, gap=1e-3), solve_exact(plain)) for _ in range(options.repeats)]
        times = np.array([[result.seconds for result in pair] for pair in results])
        rows.append(multiple(f"iran30-service to {results[0][0].gap:.3%}, against iran30", *times.T))
    if path := options.instance("brazil-year"):
        found = solve_exact(load_instance(path), gap=1e-3)
        rows.append(Row("brazil-year to 0.1%", f"{found.seconds:.0f} s", "", f"gap {found.gap:.3%}"))
    return rows


def _long_simulation(repeats: int) -> Row:
    def timed(days: int, seed: int) -> float:
        instance = replace(generate_instance(15, 4, days, seed), uncertainty=Uncertainty())
        kept_plans.clear()
        return seconds(lambda: simulate(instance, scenarios=_SCENARIOS, threads=1))

    timed(10, 0)  # loads the libraries and the compiled code
    pairs = [(timed(300, seed), timed(30, seed)) for seed in range(1, repeats + 1)]
    what = f"simulate, {_SCENARIOS} scenarios of 15 × 4 on one thread: 300 days against 30"
    return multiple(what, *zip(*pairs, strict=True))
