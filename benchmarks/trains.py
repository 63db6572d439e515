"""`lns` and `exact` under trains and capacity. `trains_peers` has the other solvers."""

from dataclasses import replace

from benchmarks.harness import Options, Row, command, multiple, seconds, speedup
from railfleet import Instance, load_instance, solve
from railfleet.solvers.algorithms.lns import SOLVER
from railfleet.solvers.core.result import Result
from railfleet.solvers.core.solver import Budget, Run
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.lagrangian.prices import with_shared_train_costs
from railfleet.solvers.problem.generate import generate_instance, with_trains

SECONDS = 30
_OPTIMA = {"published/fixed-charge-ran12x12": 2291, "published/fixed-charge-ran14x18": 3712}
_STEPS_OF_A_MONTH = 40_000
_STEPS_OF_HALF_A_MINUTE = 1_000_000


def cases(options: Options) -> list[Instance]:
    paths = ["test7-trains", "iran30-trains", options.instance("trains/brazil-trains")]
    return [load_instance(path) for path in paths if path]


def search(instance: Instance, budget: Budget, seed: int = 1, threads: int = 1) -> Result:
    return Run(instance, SOLVER, {}, seed, budget, threads=threads).solve()


def measure(options: Options) -> list[Row]:
    rows = [*_capacity(options.repeats), _threads(options.repeats), *_days(options.repeats)]
    for name, optimum in _OPTIMA.items():
        if path := options.instance(name):
            cost = -search(load_instance(path), Budget(seconds=SECONDS)).profit
            rows.append(
                Row(
                    f"cost of {name}, {SECONDS} s",
                    f"{cost:g}",
                    f"optimum {optimum}",
                    f"{cost / optimum - 1:+.2%}",
                )
            )
    for instance in cases(options):
        found = solve(instance, threads=2)
        figures = (
            f"{found.score:.5g} in {found.seconds:.0f} s",
            f"bound {found.bound:.5g}",
            f"gap {found.gap:.1%}",
        )
        rows.append(Row(f"exact on {instance.name}, two threads", *figures))
    return rows


def _capacity(repeats: int) -> list[Row]:
    plain = load_instance("iran30")
    limited = load_instance("iran30-trains")
    limited = replace(limited, tables={"capacity": limited.tables["capacity"]})
    pairs = [
        (seconds(lambda: solve_exact(limited, gap=1e-3)), seconds(lambda: solve_exact(plain)))
        for _ in range(repeats)
    ]
    first = command("solve", "iran30-trains", "--algorithm", "lns", "--evaluations", "1", "--threads", "1")
    return [
        multiple("iran30 with limits to 0.1%, against iran30", *zip(*pairs, strict=True)),
        Row(
            "first plan of lns on iran30-trains",
            f"{first.answer['seconds']:.1f} s, {first.gigabytes:.2f} GB",
            "",
            f"{first.answer['score']:.4g}",
        ),
    ]


def _threads(repeats: int) -> Row:
    instance = load_instance("iran30-trains")
    budget = Budget(_STEPS_OF_HALF_A_MINUTE)
    pairs = [[search(instance, budget, threads=threads) for threads in (2, 1)] for _ in range(repeats)]
    if len({result.score for pair in pairs for result in pair}) > 1:
        raise RuntimeError("the number of threads changed the plan")
    times = ([result.seconds for result in results] for results in zip(*pairs, strict=True))
    return speedup("lns on iran30-trains, two threads against one, to the same plan", *times)


def _days(repeats: int) -> list[Row]:
    """The longer run is timed until it is as near its linear bound as the shorter one ends."""
    month, year = (with_trains(generate_instance(12, 2, days, 1), 12, 24, True, 2) for days in (30, 300))
    pairs = [
        (search(year, Budget(10 * _STEPS_OF_A_MONTH)), search(month, Budget(_STEPS_OF_A_MONTH)))
        for _ in range(repeats)
    ]
    longs, shorts = zip(*pairs, strict=True)
    long_times = [one.seconds for one in longs]
    short_times = [one.seconds for one in shorts]
    long_bound, short_bound = (
        solve_exact(with_shared_train_costs(one), gap=1e-3).bound for one in (year, month)
    )
    # Every repeat has the same seed and steps, and so the same score.
    long_distance = 1 - longs[0].score / long_bound
    short_distance = 1 - shorts[0].score / short_bound
    rows = [
        multiple("300 days against 30, with ten times the steps", long_times, short_times),
        Row("their distances from the linear bound", f"{long_distance:.1%}", f"{short_distance:.1%}", ""),
    ]
    as_near = long_bound * (1 - short_distance)
    if reached := [took for one in longs for took in one.curve[one.curve[:, 2] >= as_near, 1][:1]]:
        rows.append(multiple("300 days, to the distance of 30", reached, short_times))
    return rows
