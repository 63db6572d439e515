"""A run of `lns`, whole or a slice at a time. A paused run is bytes, from which any machine can go on."""

import io
import math
import time
import zipfile
from dataclasses import astuple, replace
from functools import cache

import numpy as np

from ..core.cpus import usable_cpus
from ..core.result import Checkpoint, FrontPoint, NeighbourhoodRecord, Result, verified
from ..core.solver import Run
from ..lagrangian.prices import Prices, prices_of, without_trains
from ..lagrangian.relaxation import relax_by_pair
from ..model.build import build_programme
from ..model.feasibility import check_fleet_limits
from ..model.first_plan import first_flows
from ..model.goal import Goal
from ..model.integer_flows import to_plan
from ..model.lane_choice import first_lanes
from ..model.lp.clock import Clock
from ..model.rules.capacity import limit_worths
from ..problem.generate import generate_instance, with_trains
from .annealer import GAIN, IMPROVED, KEPT, STEPS
from .cooling import Cooling
from .search import WIDE_NEIGHBOURHOODS, NeighbourhoodSearch
from .settings import DEFAULTS

# Raise it when the arrays or their meaning change. A run with a state of another format starts again.
FORMAT = 2
# Shares of the time that is left.
_SHARE_FOR_PRICES = 0.3
_SHARE_FOR_ROUNDS = 0.15
_SHARE_FOR_START = 0.8


def advance(run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
    compile_kernels()
    saved = _read(state)
    instance = run.instance
    types = range(len(run.instance.wagon_types))
    started = run.now() - float(saved.get("seconds", 0))
    pause_at = time.monotonic() + seconds
    clock = replace(Clock.for_run(run, None), deadline=started + (run.budget.seconds or math.inf))
    check_fleet_limits(instance, run.fleet)
    lanes = first_lanes(instance, types, run.fleet, run.start)
    programme = build_programme(instance, types, Goal.score_of(instance), run.fleet, None, lanes)
    programme, flows = first_flows(programme, run.start)
    if saved:
        prices = Prices(without_trains(programme), saved["relaxed"], saved["duals"])
    else:
        prices = prices_of(programme, flows, _share(run, clock, _SHARE_FOR_PRICES))
        rounds = int(run.settings["price_rounds"])
        relaxation = relax_by_pair(programme, prices, rounds, _share(run, clock, _SHARE_FOR_ROUNDS))
    search = NeighbourhoodSearch(programme, saved.get("best", flows), prices, run.settings, run.seed)
    if saved:
        _restore(search, saved)
    else:
        search.start(relaxation, _share(run, clock, _SHARE_FOR_START))
    curve = saved["curve"].tolist() if saved else [[0, run.now() - started, search.value]]
    steps = run.budget.evaluations or (math.inf if run.budget.seconds else search.usual_steps)

    def progress() -> float:
        """By the clock only where nothing else ends the run, so that a number of steps repeats exactly."""
        if steps < math.inf:
            return search.steps / steps
        return (run.now() - started - curve[0][1]) / max(clock.deadline - started - curve[0][1], 1e-9)

    def after_round() -> bool:
        if search.value > curve[-1][2]:
            curve.append([search.steps, run.now() - started, search.value])
        if run.progress:
            run.progress(f"{min(progress(), 1):.0%}, {search.steps:,} steps, score {search.value:,.6g}")
        return on_target() or time.monotonic() >= pause_at

    def on_target() -> bool:
        return run.target is not None and search.value >= run.target

    if not on_target():
        threads = min(run.threads or usable_cpus(), search.annealer.parts)
        search.run(progress, steps, clock, threads, after_round)
    if on_target():
        return _result(run, search, curve, run.now() - started, "target")
    if search.steps < steps and not clock.expired and progress() < 1:
        return Checkpoint(_saved(search, curve, run.now() - started), progress(), search.steps, search.value)
    stopped_by = (
        "time_limit" if search.steps < steps else "evaluations" if run.budget.evaluations else "effort"
    )
    return _result(run, search, curve, run.now() - started, stopped_by)


@cache
def compile_kernels() -> None:
    """Outside any run's time."""
    instance = with_trains(generate_instance(2, 1, 7, 1), 1, 2, True, 0)
    programme, flows = first_flows(build_programme(instance, [0], Goal.score_of(instance)))
    prices = prices_of(programme, flows, Clock())
    relax_by_pair(programme, prices, 1, Clock())
    annealer = NeighbourhoodSearch(programme, flows, prices, DEFAULTS, 0).annealer
    annealer.load(flows)
    annealer.run_round([0], 1, 0.0)


def _share(run: Run, clock: Clock, share: float) -> Clock:
    return clock if run.budget.evaluations else clock.share(share)


def _result(
    run: Run, search: NeighbourhoodSearch, curve: list[list[float]], seconds: float, stopped_by: str
) -> Result:
    programme = search.programme
    flows = search.flows
    annealer = search.annealer
    plan = to_plan(run.instance, [(programme, flows)])
    found = verified(
        run.instance, plan, programme.profit(flows), round(programme.delay(flows)), fleet=run.fleet
    )
    names = [*annealer.neighbourhoods, *WIDE_NEIGHBOURHOODS]
    records = dict(zip(names, [*annealer.record, *search.wide_record], strict=True))
    worths = limit_worths(search.prices.relaxed, search.prices.duals)
    curve[-1][2] = found.score  # in place of a running sum
    return Result(
        plan=plan,
        profit=found.profit,
        delay=found.delay,
        score=found.score,
        seconds=seconds,
        stopped_by=stopped_by,
        front=[FrontPoint(found.profit, found.delay, plan.copy)],
        evaluations=search.steps,
        iterations=search.rounds,
        curve=np.array(curve),
        limit_worth={limit: worth for limit, worth in worths.items() if limit[1] == "wagons"},
        neighbourhoods=tuple(
            NeighbourhoodRecord(name, int(row[STEPS]), int(row[KEPT]), int(row[IMPROVED]), float(row[GAIN]))
            for name, row in records.items()
        ),
    )


def _saved(search: NeighbourhoodSearch, curve: list[list[float]], seconds: float) -> bytes:
    packed = io.BytesIO()
    annealer = search.annealer
    np.savez_compressed(
        packed,
        format=FORMAT,
        seconds=seconds,
        curve=curve,
        relaxed=search.prices.flows,
        duals=search.prices.duals,
        best=search.flows,
        current=search.current,
        values=[search.value, search.current_value],
        counts=[search.steps, search.rounds],
        cooling=astuple(search.cooling),
        records=[annealer.record, annealer.recent],
        wide_record=search.wide_record,
    )
    return packed.getvalue()


def _restore(search: NeighbourhoodSearch, saved: dict[str, np.ndarray]) -> None:
    search.current = saved["current"]
    search.wide_record = saved["wide_record"]
    search.value, search.current_value = saved["values"].tolist()
    search.steps, search.rounds = saved["counts"].tolist()
    search.cooling = Cooling(*saved["cooling"].tolist())
    search.annealer.record, search.annealer.recent = saved["records"]


def _read(state: bytes | None) -> dict[str, np.ndarray]:
    try:
        arrays = dict(np.load(io.BytesIO(state))) if state else {}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return {}
    return arrays if arrays.pop("format", None) == FORMAT else {}
