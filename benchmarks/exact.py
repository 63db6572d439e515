"""`exact` beside HiGHS given the whole programme. The slow baselines run once, and take minutes."""

import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import TypeVar

import highspy
import numpy as np

from benchmarks.exact_family import cpu_seconds, exact_on
from benchmarks.harness import Options, Row, large_instance, multiple, seconds, speedup, spread
from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.pipeline.planning.solve import solve
from railfleet.solvers.exact.solver import solve_at_price, solve_exact
from railfleet.solvers.model.build import build_programme
from railfleet.solvers.model.goal import Goal
from railfleet.solvers.model.lp.highs import RestrictedProblem
from railfleet.solvers.problem.generate import generate_instance
from railfleet.solvers.problem.instance import Instance

Source = str | Path
Value = TypeVar("Value")

_SPARSE = Path(__file__).with_name("sparse500")
_PRICES = np.geomspace(0.1, 100, 12)  # times the instance's cost of delay


def measure(options: Options) -> list[Row]:
    rows = [*against_integer("iran30", options.repeats), front_error("iran30"), given_fleet("iran30")]
    if brazil := options.instance("brazil-south"):
        rows.append(alone(brazil, options.repeats))
    with TemporaryDirectory() as scratch:
        write_instance(large := Path(scratch, "large100"), large_instance())
        rows += against_relaxation(large)
    return rows + long_and_wide(options)


def long_and_wide(options: Options) -> list[Row]:
    """In CPU time on one thread."""

    def took(instance: Instance, gap: float) -> float:
        return cpu_seconds(120, exact_on, instance, gap)

    iran30 = load_instance("iran30")
    seeds = range(1, options.repeats + 1)
    usual = [took(iran30, 1e-4) for _ in seeds]
    month, year = ([took(generate_instance(15, 4, days, seed), 1e-3) for seed in seeds] for days in (30, 300))
    slowest = max(took(generate_instance(15, 4, 30, seed), 1e-4) for seed in range(12))
    repeating = [took(replace(iran30, horizon="repeating"), 5e-4) for _ in seeds]
    rows = [
        multiple("300 days against 30, to 0.1%, 15 stations and 4 types", year, month),
        multiple("the slowest of 12 cases of 15 × 4 × 30 against iran30", [slowest], [median(usual)]),
        multiple("iran30 repeating, to 0.05%, against iran30", repeating, usual),
    ]
    for name in ("mobook-fleet", "schrijver-tu1", "ampl-train-miles"):
        if path := options.instance(f"published/{name}"):
            times = [took(load_instance(path), 1e-4) for _ in seeds]
            rows.append(Row(name, spread(times, " s"), "", ""))
    time = took(load_instance(_SPARSE), 1e-3)
    gigabytes = _in_new_process(_ours, _SPARSE, 1e-3, None)[2]
    return [*rows, Row("sparse500 to 0.1%", f"{time:.3g} s, {gigabytes:.2f} GB", "", "")]


def against_integer(source: Source, repeats: int) -> list[Row]:
    name = Path(source).name
    baseline = _plain_highs(source, integer=True)
    rows = []
    for threads, label in ((None, "all cores"), (1, "one thread")):
        runs = [_in_new_process(_ours, source, 1e-4, threads) for _ in range(repeats)]
        what = f"exact on {label} against the plain integer programme on one thread, {name}"
        rows.append(speedup(what, [took for took, _, _ in runs], [baseline] * repeats))
    return [*rows, _gap_row(f"exact's gap, {name}", runs[0][1])]


def alone(source: Path, repeats: int) -> Row:
    runs = [_in_new_process(_ours, source, 1e-4, None) for _ in range(repeats)]
    return _gap_row(f"exact's gap, {source.name}", runs[0][1], [took for took, _, _ in runs])


def against_relaxation(source: Source) -> list[Row]:
    name = Path(source).name
    took, gap, gigabytes = _in_new_process(_ours, source, 5e-4, None)
    what = f"exact's plan on all cores against the relaxation by plain interior point on one thread, {name}"
    return [
        speedup(what, [took], [_plain_highs(source, integer=False)]),
        _gap_row(f"exact's gap, {name}", gap),
        Row(f"exact's peak memory, {name}", f"{gigabytes:.2f} GB", "", ""),
    ]


def front_error(source: Source) -> Row:
    """Against the bound at each price, so the true error is smaller still."""
    instance = load_instance(source)
    solution = solve(instance, front=15)
    errors = []
    for price in _PRICES * instance.delay_cost:
        optimum = solve_at_price(instance, price)
        best = max(point.profit - price * point.delay for point in solution.front)
        errors.append((optimum.bound - best) / abs(optimum.value))
    what = f"the best of a 15-point front under the bound, worst of {len(errors)} prices, {instance.name}"
    return _gap_row(what, max(errors), [solution.seconds])


def given_fleet(source: Source) -> Row:
    instance = load_instance(source)
    result = solve_exact(instance, gap=1e-3, fleet=instance.fleet_bounds // 8)
    return _gap_row(f"exact's gap with a given fleet, {instance.name}", result.gap, [result.seconds])


def _gap_row(what: str, gap: float | None, took: list[float] | None = None) -> Row:
    shown = "no value" if gap is None else f"{gap:.4%}"
    return Row(what, spread(took, " s") if took else "", "", shown)


def _in_new_process(work: Callable[..., Value], *arguments: object) -> Value:
    """As a user meets it: with its imports to pay for, and its memory its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def _ours(source: Source, gap: float, threads: int | None) -> tuple[float, float | None, float]:
    """Seconds, gap and peak gigabytes."""
    instance = load_instance(source)
    results = []
    took = seconds(lambda: results.append(solve_exact(instance, gap=gap, threads=threads)))
    return took, results[0].gap, _peak_bytes() / 1e9


def _peak_bytes() -> int:
    """On Linux `getrusage` would count the peak of the process that started this one."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def _plain_highs(source: Source, *, integer: bool) -> float:
    """Seconds for every column of one wagon type after another, with HiGHS's default gap of 0.01%."""
    instance = load_instance(source)
    total = 0.0
    for k in range(len(instance.wagon_types)):
        programme = build_programme(instance, [k], Goal.score_of(instance))
        options = {} if integer else {"solver": "ipm"}
        highs = RestrictedProblem(programme, np.arange(programme.columns)).load(integer, **options)
        total += seconds(highs.run)
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"the baseline ended with {highs.getModelStatus()}")
    return total
