"""A run of `lns`, whole or a slice at a time. A paused run is bytes, from which any machine can go on."""

import io
import math
import time
import zipfile
from dataclasses import astuple, replace

import numpy as np

from ..core.cpus import usable_cpus
from ..core.result import Checkpoint, FrontPoint, NeighbourhoodRecord, Result, verified
from ..core.solver import Run
from ..lagrangian.prices import Prices, prices_of, without_trains
from ..lagrangian.relaxation import relax_by_pair
from ..model.build import build_programme
from ..model.feasibility import check_fleet_limits
from ..model.goal import Goal
from ..model.integer_flows import to_plan
from ..model.lane_choice import first_lanes
from ..model.lp.clock import Clock
from ..model.rules.capacity import limit_worths
from ..model.size import is_large
from .annealer import GAIN, IMPROVED, KEPT, STEPS
from .compiling import compile_for
from .cooling import Cooling
from .first_plan import first_flows_by_search
from .search import WIDE_NEIGHBOURHOODS, NeighbourhoodSearch

# Raise it when the arrays or their meaning change. A run with a state of another format starts again.
FORMAT = 3
# Shares of the time that is left.
_SHARE_FOR_PRICES = 0.3
_SHARE_FOR_ROUNDS = 0.15
_SHARE_FOR_START = 0.8


def advance(run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
    compile_for(run)
    saved = _read(state)
    instance = run.instance
    started = run.now() - float(saved.get("seconds", 0))
    pause_at = time.monotonic() + seconds
    clock = replace(Clock.for_run(run, None), deadline=started + (run.budget.seconds or math.inf))
    check_fleet_limits(instance, run.fleet)
    search = (_large_search if is_large(instance, run.replans) else _usual_search)(run, saved, clock)
    if saved:
        _restore(search, saved)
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
        return run.target is not None and search.value >= run.target and search.has_a_plan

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
    if not search.has_a_plan:
        search.finish_mending(clock)
    if stopped_by == "effort":
        search.finish_by_branching(clock)
    if run.whole_budget is None or search.programme.compact:  # tuning cuts runs short to see how far they are
        search.require_a_plan()
    return _result(run, search, curve, run.now() - started, stopped_by)


def _usual_search(run: Run, saved: dict[str, np.ndarray], clock: Clock) -> NeighbourhoodSearch:
    instance = run.instance
    types = range(len(instance.wagon_types))
    lanes = first_lanes(instance, types, run.fleet, run.start)
    if saved:
        lanes = saved["lanes"] if len(saved["lanes"]) else None
    programme = build_programme(instance, types, Goal.score_of(instance), run.fleet, None, lanes)
    if saved:
        prices = Prices(without_trains(programme), saved["relaxed"], saved["duals"])
        return NeighbourhoodSearch(programme, saved["best"], prices, run.settings, run.seed)
    programme, flows = first_flows_by_search(programme, run.start, _whole_clock(run, clock))
    prices = prices_of(programme, flows, _share(run, clock, _SHARE_FOR_PRICES))
    rounds = int(run.settings["price_rounds"])
    relaxation = relax_by_pair(programme, prices, rounds, _share(run, clock, _SHARE_FOR_ROUNDS))
    search = NeighbourhoodSearch(programme, flows, prices, run.settings, run.seed)
    _say(run, "making a first plan")
    search.start(relaxation, _share(run, clock, _SHARE_FOR_START))
    return search


def _large_search(run: Run, saved: dict[str, np.ndarray], clock: Clock) -> NeighbourhoodSearch:
    from ..lagrangian.compact_relaxation import CompactRelaxation
    from .large_search import LargeSearch

    instance = run.instance
    goal = Goal.score_of(instance)
    threads = run.threads or usable_cpus()
    if saved:
        types = range(len(instance.wagon_types))
        programme = build_programme(instance, types, goal, run.fleet, None, saved["lanes"], compact=True)
        prices = Prices(without_trains(programme), saved["relaxed"], saved["duals"])
        return LargeSearch(programme, saved["best"], prices, run.settings, run.seed, threads)
    relaxation = CompactRelaxation(instance, goal, run.fleet, None, run.start, clock)
    relaxation.settle(clock, needed=run.start is None)
    _say(run, "making a first plan")
    search = LargeSearch.from_prices(
        instance, relaxation.prices(), run.start, run.settings, run.seed, threads, clock, afresh=not run.start
    )
    search.find_a_plan(clock)
    search.steps = 0  # the budget is for improving a plan
    search.cooling.first_step = 0
    return search


def _whole_clock(run: Run, clock: Clock) -> Clock:
    return Clock.for_run(run, run.whole_budget.seconds) if run.whole_budget else clock


def _say(run: Run, stage: str) -> None:
    if run.progress:
        run.progress(stage)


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
    lanes = search.programme.empty_lanes
    np.savez_compressed(
        packed,
        lanes=np.zeros(0, dtype=np.int64) if lanes is None else lanes,
        format=FORMAT,
        seconds=seconds,
        curve=curve,
        relaxed=search.prices.flows,
        duals=search.prices.duals,
        best=search.flows,
        current=search.current,
        values=[search.value, search.current_value],
        counts=[search.steps, search.rounds, search.has_begun],
        cooling=astuple(search.cooling),
        records=[annealer.record, annealer.recent],
        wide_record=search.wide_record,
    )
    return packed.getvalue()


def _restore(search: NeighbourhoodSearch, saved: dict[str, np.ndarray]) -> None:
    search.current = saved["current"]
    search.wide_record = saved["wide_record"]
    search.value, search.current_value = saved["values"].tolist()
    search.steps, search.rounds, has_begun = saved["counts"].tolist()
    search.has_begun = bool(has_begun)
    search.cooling = Cooling(*saved["cooling"].tolist())
    search.annealer.record, search.annealer.recent = saved["records"]


def _read(state: bytes | None) -> dict[str, np.ndarray]:
    try:
        arrays = dict(np.load(io.BytesIO(state))) if state else {}
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        return {}
    return arrays if arrays.pop("format", None) == FORMAT else {}
