"""What a run keeps of the plans it evaluates: their count, their front and the best score over time."""

import math
import time
from typing import NamedTuple

import numpy as np

from ..core.solver import Budget
from ..jit.clock import now
from ..jit.compiled import inlined, kernel, subroutine
from ..jit.raw_arrays import as_raw
from ..problem.instance import Instance

# Indices of `counts`.
EVALUATIONS, ITERATIONS, STOPPED_BY, INTERRUPT, PAUSE, FRONT_SIZE, CURVE_SIZE, NEXT_CURVE_ROW = range(8)
# Indices of `floats`. Until NEXT_READING, on the wall clock, the time limit cannot have been reached.
BEST, STARTED, SECONDS, NEXT_READING = range(4)

STOP_REASONS = (
    "",
    "evaluations",
    "time_limit",
    "stall",
    "generations",
    "temperature",
    "interrupt",
    "full",
    "target",
)
RUNNING, BY_EVALUATIONS, BY_TIME, BY_STALL, BY_GENERATIONS, BY_TEMPERATURE, BY_INTERRUPT, FULL = range(8)
BY_TARGET = FULL + 1

FRONT_CAPACITY = 2**16
_WALL_CLOCK = time.CLOCK_MONOTONIC
_EVALUATIONS_PER_CLOCK_READING = 16
# The curve gets a new row only once the evaluations have grown by a fiftieth; until then its last is updated.
_CURVE_RESOLUTION = 50
_CURVE_CAPACITY = 2400


class SearchLog(NamedTuple):
    """The front is in order of delay. Each point has a slot, which holds what rebuilds its plan."""

    most_evaluations: int
    most_seconds: float
    clock_id: int
    target: float  # the score that ends the run
    profit_weight: float
    delay_weight: float
    curve_resolution: int
    counts: np.ndarray
    floats: np.ndarray
    curve: np.ndarray  # row; evaluations, seconds, score
    profit: np.ndarray  # point
    delay: np.ndarray  # point
    slot: np.ndarray  # point; then the free slots
    fleets: np.ndarray  # slot, type, station
    annealings: np.ndarray  # slot; the seed of the hybrid's annealing, and its move, or 0 for the rule's plan


def new_search_log(
    instance: Instance,
    budget: Budget,
    capacity: int = FRONT_CAPACITY,
    clock_id: int = _WALL_CLOCK,
    target: float | None = None,
) -> SearchLog:
    capacity = min(capacity, instance.idle_delay + 2, (budget.evaluations or capacity) + 1)
    return SearchLog(
        most_evaluations=int(budget.evaluations or 2**62),
        most_seconds=math.inf if budget.seconds is None else float(budget.seconds),
        clock_id=clock_id,
        target=math.inf if target is None else float(target),
        profit_weight=float(instance.weights.profit),
        delay_weight=float(instance.weights.delay * instance.delay_cost),
        curve_resolution=_CURVE_RESOLUTION,
        counts=np.zeros(NEXT_CURVE_ROW + 1, dtype=np.int64),
        floats=np.array([-math.inf, 0.0, 0.0, 0.0]),
        curve=np.empty((_CURVE_CAPACITY, 3)),
        profit=np.empty(capacity),
        delay=np.empty(capacity, dtype=np.int64),
        slot=np.arange(capacity, dtype=np.int32),
        fleets=np.empty((capacity, *instance.shape), dtype=np.int32),
        annealings=np.empty((capacity, 2), dtype=np.int64),
    )


def count_evaluations(log: SearchLog, count: int) -> None:
    """Charges the budget for evaluations that have nothing to add to the log's front."""
    log.counts[EVALUATIONS] += count
    if log.counts[EVALUATIONS] >= log.most_evaluations:
        log.counts[STOPPED_BY] = BY_EVALUATIONS


@inlined
def start_clock(log: SearchLog) -> None:
    """Goes on from the seconds that were spent before a pause."""
    log.floats[STARTED] = now(log.clock_id) - log.floats[SECONDS]
    log.floats[NEXT_READING] = 0.0


@inlined
def _elapsed(log: SearchLog) -> float:
    return now(log.clock_id) - log.floats[STARTED]


@inlined
def _out_of_time(log: SearchLog) -> bool:
    """A CPU clock takes ten times as long to read as the wall clock, and on one thread it runs no faster."""
    moment = now(_WALL_CLOCK)
    if moment < log.floats[NEXT_READING]:
        return False
    left = log.most_seconds - _elapsed(log)
    log.floats[NEXT_READING] = moment + left
    return left <= 0


@inlined
def pauses(log: SearchLog) -> bool:
    """Whether the kernel is asked to return, to be called again later. If so, the clock is stopped."""
    if log.counts[PAUSE] and running(log):
        log.floats[SECONDS] = _elapsed(log)
        return True
    return False


@inlined
def running(log: SearchLog) -> bool:
    return log.counts[STOPPED_BY] == RUNNING


@inlined
def stop(log: SearchLog, reason: int) -> None:
    """Ends the run. Only the first reason given is kept."""
    if running(log):
        log.counts[STOPPED_BY] = reason
    log.floats[SECONDS] = _elapsed(log)


@inlined
def record(log: SearchLog, profit: float, delay: int, fleet: np.ndarray, seed: int, move: int) -> float:
    """Counts one evaluation, updates the front and the curve, checks the budget, and returns the score."""
    counts = log.counts
    score = log.profit_weight * profit - log.delay_weight * delay
    counts[EVALUATIONS] += 1
    _offer_to_front(log, profit, delay, fleet, seed, move)
    if score > log.floats[BEST]:
        _new_best(log, counts[EVALUATIONS], _elapsed(log), score)
        if score >= log.target:
            stop(log, BY_TARGET)
    if counts[EVALUATIONS] >= log.most_evaluations:
        stop(log, BY_EVALUATIONS)
    elif counts[EVALUATIONS] % _EVALUATIONS_PER_CLOCK_READING == 0:
        if _out_of_time(log):
            stop(log, BY_TIME)
        elif counts[INTERRUPT]:
            stop(log, BY_INTERRUPT)
    return score


@kernel
def absorb(log: SearchLog, part: SearchLog) -> None:
    """Adds the evaluations in `part` to `log`, as if they had been recorded there one by one.

    `part` must have started from a best score no higher than `log`'s, and kept every new best in its curve.
    """
    log = as_raw(log)
    part = as_raw(part)
    for point in range(part.counts[FRONT_SIZE]):
        slot = part.slot[point]
        seed = part.annealings[slot, 0]
        move = part.annealings[slot, 1]
        _offer_to_front(log, part.profit[point], part.delay[point], part.fleets[slot], seed, move)
    for row in range(part.counts[CURVE_SIZE]):
        if part.curve[row, 2] > log.floats[BEST]:
            evaluations = log.counts[EVALUATIONS] + int(part.curve[row, 0])
            _new_best(log, evaluations, log.floats[SECONDS] + part.curve[row, 1], part.curve[row, 2])
    log.counts[EVALUATIONS] += part.counts[EVALUATIONS]
    log.floats[SECONDS] += part.floats[SECONDS]


@inlined
def _offer_to_front(
    log: SearchLog, profit: float, delay: int, fleet: np.ndarray, seed: int, move: int
) -> None:
    position = 0
    size = log.counts[FRONT_SIZE]
    while size > 1:
        half = size >> 1
        position += half * (log.delay[position + half] <= delay)
        size -= half
    if size == 0 or log.delay[position] > delay or log.profit[position] < profit:
        _insert_in_front(
            log, position + (size > 0 and log.delay[position] < delay), profit, delay, fleet, seed, move
        )


@inlined
def _new_best(log: SearchLog, evaluations: int, seconds: float, score: float) -> None:
    counts = log.counts
    if evaluations >= counts[NEXT_CURVE_ROW]:
        if counts[CURVE_SIZE] == len(log.curve):
            stop(log, FULL)
            return
        counts[CURVE_SIZE] += 1
        counts[NEXT_CURVE_ROW] = evaluations + evaluations // log.curve_resolution + 1
    row = log.curve[counts[CURVE_SIZE] - 1]
    row[0] = evaluations
    row[1] = seconds
    row[2] = score
    log.floats[BEST] = score


@subroutine
def _insert_in_front(
    log: SearchLog, position: int, profit: float, delay: int, fleet: np.ndarray, seed: int, move: int
) -> None:
    """Inserts a point at `position`, and removes the later points that it dominates."""
    size = log.counts[FRONT_SIZE]
    beaten = 0
    while position + beaten < size and log.profit[position + beaten] <= profit:
        beaten += 1
    if beaten == 0:
        if size == len(log.slot):
            stop(log, FULL)
            return
        for point in range(size, position, -1):
            _swap(log, point, point - 1)
    elif beaten > 1:
        for point in range(position + beaten, size):
            _swap(log, point, point - beaten + 1)
    log.counts[FRONT_SIZE] = size + 1 - beaten
    log.profit[position] = profit
    log.delay[position] = delay
    slot = log.slot[position]
    log.annealings[slot, 0] = seed
    log.annealings[slot, 1] = move
    for wagon_type in range(fleet.shape[0]):
        for station in range(fleet.shape[1]):
            log.fleets[slot, wagon_type, station] = fleet[wagon_type, station]


@inlined
def _swap(log: SearchLog, one: int, other: int) -> None:
    log.profit[one], log.profit[other] = log.profit[other], log.profit[one]
    log.delay[one], log.delay[other] = log.delay[other], log.delay[one]
    log.slot[one], log.slot[other] = log.slot[other], log.slot[one]
