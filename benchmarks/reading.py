"""Reading an instance: beside pandas, which checks nothing, and at ten times the rows of iran30."""

import tempfile
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Options, Row, multiple, seconds
from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.solvers.problem.instance import Demand, Instance, Lanes

TIMES = 10


def measure(options: Options) -> list[Row]:
    small = load_instance("iran30")
    large = _with_more_types(small, TIMES)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for form, ending, repeats in (("CSV", "", options.repeats), ("workbook", ".xlsx", 3)):
            paths = [Path(scratch) / f"{name}{ending}" for name in ("small", "large")]
            write_instance(paths[0], small)
            write_instance(paths[1], large)
            rows += _compare(form, *paths, min(repeats, options.repeats))
    return rows


def _compare(form: str, small: Path, large: Path, repeats: int) -> list[Row]:
    works = [partial(load_instance, small), partial(load_instance, large), partial(_read_with_pandas, small)]
    works[0]()  # imports are not reading
    works[2]()
    ours, ours_large, theirs = zip(*([seconds(work) for work in works] for _ in range(repeats)), strict=True)
    peaks = [_peak_megabytes(work) for work in works[:2]]
    what = f"{form}, {TIMES} times the rows of iran30 against iran30"
    return [
        multiple(f"Read and validate iran30 ({form}), against pandas reading it unchecked", ours, theirs),
        multiple(f"Reading time, {what}", ours_large, ours),
        multiple(f"Peak memory of reading, {what}", peaks[1:], peaks[:1], " MB"),
    ]


def _read_with_pandas(path: Path) -> object:
    if path.is_dir():
        return [pd.read_csv(file) for file in path.glob("*.csv")]
    return pd.read_excel(path, sheet_name=None)


def _peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _with_more_types(instance: Instance, times: int) -> Instance:
    """Each copy has prices of its own, since the reader parses a repeated value only once."""
    lanes = instance.lanes
    demand = instance.demand
    types = len(instance.wagon_types)
    copy, demand_copy = (np.repeat(np.arange(times), len(table)) for table in (lanes, demand))
    prices = (lanes.revenue, lanes.loaded_cost, lanes.empty_cost)
    return replace(
        instance,
        wagon_types=tuple(f"{name}-{n}" for n in range(times) for name in instance.wagon_types),
        ownership_cost_per_day=np.tile(instance.ownership_cost_per_day, times),
        holding_cost_per_day=np.tile(instance.holding_cost_per_day, (times, 1)),
        min_wagons=(),
        max_wagons=(),
        lanes=Lanes(
            np.tile(lanes.wagon_type, times) + copy * types,
            *(np.tile(column, times) for column in (lanes.origin, lanes.destination, lanes.travel_days)),
            *(np.tile(column, times) + copy for column in prices),
        ),
        demand=Demand(
            np.tile(demand.lane, times) + demand_copy * len(lanes),
            np.tile(demand.due, times),
            np.tile(demand.wagons, times),
        ),
    )
