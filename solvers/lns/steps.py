"""The compiled steps: make a neighbourhood's changes, mend the flows, and keep the result or undo it."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import kernel, subroutine
from ..jit.raw_arrays import as_raw
from ..jit.rng import draw_below, draw_fraction
from .paths import CUTOFF, LEFT_BEHIND, SLACK, WIDTH, PathSearch, find_path, list_arcs, send
from .working_plan import (
    AMOUNT,
    ARC,
    CHOSEN,
    EXPANDED,
    FIRST_DAY,
    LOGGED,
    LONGEST_STEP,
    STRANDED,
    TOUCHED,
    WERE_STRANDED,
    Graph,
    WorkingPlan,
    begin_step,
    change,
    count_delay,
    is_valid,
    residual,
    undo,
)


class StepBatch(NamedTuple):
    """Steps to try, and what came of them."""

    first_change: np.ndarray  # by step, and one more
    arc: np.ndarray
    amount: np.ndarray
    tolerance: np.ndarray  # by step: the loss that is still accepted
    rng: np.ndarray
    # Written by `try_steps`.
    cost: np.ndarray  # by step; NaN if it was not kept
    work: np.ndarray  # by step: the nodes expanded
    first_kept: np.ndarray  # by step, and one more
    kept: np.ndarray  # the changes of the steps that were kept, as rows of the log


class Mending(NamedTuple):
    fewest_nodes: float  # a search for a path expands a number of nodes between these two
    most_nodes: float
    most_paths: int
    reach: int  # in days
    left_behind: float  # about what it costs to leave a wagon for another path
    slack: float  # how much cheaper the rest of a path might make it
    width: float  # the most that one new trip on a path may cost
    dearest: float  # the reduced cost, for one wagon, above which an empty trip is left out


@kernel
def try_steps(graph: Graph, plan: WorkingPlan, paths: PathSearch, batch: StepBatch, mending: Mending) -> None:
    _try_steps(as_raw(graph), as_raw(plan), as_raw(paths), as_raw(batch), mending)


@kernel
def repeat_steps(graph: Graph, plan: WorkingPlan, batch: StepBatch) -> None:
    """Makes the steps that a copy of the plan has kept, where they are still valid and good enough."""
    _repeat_steps(as_raw(graph), as_raw(plan), as_raw(batch))


@kernel
def settle(graph: Graph, plan: WorkingPlan, choose_trains: bool) -> None:
    """Completes a new working plan."""
    _settle(as_raw(graph), as_raw(plan), choose_trains)


@subroutine
def _settle(graph: Graph, plan: WorkingPlan, choose_trains: bool) -> None:
    for cargo in range(len(plan.lane_delay)):
        count_delay(graph, plan, cargo)
    for arc in range(len(plan.flow) if choose_trains else 0):
        departure = graph.departure[arc]
        if departure >= 0 and plan.wagons[departure] > 0:
            begin_step(plan)
            change(graph, plan, arc, 0, -1)


@subroutine
def _try_steps(
    graph: Graph, plan: WorkingPlan, paths: PathSearch, batch: StepBatch, mending: Mending
) -> None:
    kept = 0
    list_arcs(graph, plan, paths, mending.dearest)
    for step in range(len(batch.cost)):
        begin_step(plan)
        plan.counts[EXPANDED] = 0
        for at in range(batch.first_change[step], batch.first_change[step + 1]):
            if graph.day[batch.arc[at]] >= plan.counts[FIRST_DAY] and plan.counts[LOGGED] < LONGEST_STEP // 2:
                _force(graph, plan, batch.arc[at], batch.amount[at], batch.rng)
        _complete_trains(graph, plan, batch.rng)
        forced = plan.counts[LOGGED]
        for at in range(forced):
            paths.barred[plan.log[at, ARC]] = -1 if plan.log[at, AMOUNT] > 0 else 1
        good = forced > 0 and _mend(graph, plan, paths, batch.tolerance[step], batch.rng, mending)
        for at in range(forced):
            paths.barred[plan.log[at, ARC]] = 0
        good = good and is_valid(graph, plan) and plan.cost[0] <= batch.tolerance[step]
        batch.work[step] = plan.counts[EXPANDED]
        batch.cost[step] = np.nan
        if good and kept + plan.counts[LOGGED] <= len(batch.kept):
            batch.cost[step] = plan.cost[0]
            for at in range(plan.counts[LOGGED]):
                batch.kept[kept, ARC] = plan.log[at, ARC]
                batch.kept[kept, AMOUNT] = plan.log[at, AMOUNT]
                batch.kept[kept, CHOSEN] = plan.log[at, CHOSEN]
                kept += 1
        else:
            undo(graph, plan)
        batch.first_kept[step + 1] = kept


@subroutine
def _repeat_steps(graph: Graph, plan: WorkingPlan, batch: StepBatch) -> None:
    for step in range(len(batch.cost)):
        if batch.first_kept[step] < batch.first_kept[step + 1]:
            begin_step(plan)
            for at in range(batch.first_kept[step], batch.first_kept[step + 1]):
                change(graph, plan, batch.kept[at, ARC], batch.kept[at, AMOUNT], batch.kept[at, CHOSEN])
            batch.cost[step] = plan.cost[0]
            if not (is_valid(graph, plan) and plan.cost[0] <= batch.tolerance[step]):
                batch.cost[step] = np.nan
                undo(graph, plan)


@subroutine
def _force(graph: Graph, plan: WorkingPlan, arc: int, amount: int, rng: np.ndarray) -> None:
    """Changes an arc as far as its wagons and loads allow. Other trips make way where a limit is reached."""
    if amount > 0 and graph.cargo[arc] >= 0:
        amount = max(min(amount, plan.available[graph.cargo[arc], graph.arrival[arc]]), 0)
    for entry in range(graph.first_entry[arc], graph.first_entry[arc + 1] if amount > 0 else 0):
        row = graph.entry_row[entry]
        value = graph.entry_value[entry]
        first = graph.first_user[row]
        users = graph.first_user[row + 1] - graph.first_user[row]
        if graph.row_price[row] < np.inf or not graph.row_on_paths[row] or value < 0:
            continue
        start = draw_below(rng, users)
        for offset in range(users):
            over = int(np.ceil(plan.activity[row] + value * amount - graph.row_upper[row]))
            if over <= 0 or plan.counts[LOGGED] >= LONGEST_STEP // 2:
                break
            other = graph.users[first + (start + offset) % users]
            if other != arc and plan.flow[other] > 0 and graph.day[other] >= plan.counts[FIRST_DAY]:
                change(graph, plan, other, -min(over, plan.flow[other]), -1)
    if amount > 0 and graph.departure[arc] >= 0:
        _free_a_slot(graph, plan, graph.departure[arc], amount, rng)
    sign = 1 if amount > 0 else -1
    amount = residual(graph, plan, arc, sign, abs(amount))
    if amount > 0:
        change(graph, plan, arc, sign * amount, -1)


@subroutine
def _free_a_slot(graph: Graph, plan: WorkingPlan, departure: int, wagons: int, rng: np.ndarray) -> None:
    """Where more wagons need another train and a limit on trains is reached, takes a train from elsewhere."""
    arcs = len(graph.tail)
    if plan.wagons[departure] + wagons <= plan.trains[departure] * graph.most[departure]:
        return
    for entry in range(graph.first_entry[arcs + departure], graph.first_entry[arcs + departure + 1]):
        row = graph.entry_row[entry]
        first = graph.first_user[row]
        users = graph.first_user[row + 1] - graph.first_user[row]
        start = draw_below(rng, users)
        keeps_wagons = draw_fraction(rng) < 0.3
        for offset in range(users if graph.row_price[row] == np.inf or draw_fraction(rng) < 0.5 else 0):
            if plan.activity[row] < graph.row_upper[row] or plan.counts[LOGGED] >= LONGEST_STEP // 2:
                break
            other = graph.users[first + (start + offset) % users] - arcs
            if other == departure or not plan.trains[other]:
                continue
            fewer = plan.trains[other] - 1
            for position in range(graph.first_trip[other], graph.first_trip[other + 1]):
                arc = graph.trips[position]
                if plan.flow[arc] > 0 and graph.day[arc] >= plan.counts[FIRST_DAY]:
                    surplus = max(plan.wagons[other] - fewer * graph.most[other], 0)
                    change(graph, plan, arc, 0 if keeps_wagons else -min(surplus, plan.flow[arc]), fewer)


@subroutine
def _complete_trains(graph: Graph, plan: WorkingPlan, rng: np.ndarray) -> bool:
    """Where the step has left wagons without a train, adds enough to make one, or takes them out."""
    logged = plan.counts[LOGGED]
    for at in range(logged):
        departure = graph.departure[plan.log[at, ARC]]
        if plan.counts[STRANDED] <= plan.counts[WERE_STRANDED] or plan.counts[LOGGED] >= LONGEST_STEP // 2:
            break
        if departure < 0 or not graph.needs_trains[departure]:
            continue
        first = graph.first_trip[departure]
        count = graph.first_trip[departure + 1] - graph.first_trip[departure]
        start = draw_below(rng, count)
        adds = draw_fraction(rng) < (0.8 if plan.log[at, AMOUNT] > 0 else 0.4)
        # Loads are the first to be added and the last to be taken out.
        for turn in range(0 if adds else 2 * count, 4 * count):
            arc = graph.trips[first + (start + turn) % count]
            wagons = plan.wagons[departure]
            trains = plan.trains[departure]
            stranded = wagons - trains * graph.most[departure]
            stage = turn // count
            if stranded <= 0:
                break
            if graph.is_empty_trip[arc] != (stage in (1, 2)) or graph.day[arc] < plan.counts[FIRST_DAY]:
                continue
            if arc != plan.log[at, ARC] and stage < 2:
                length = graph.fewest[departure] if stage else graph.most[departure]
                _force(graph, plan, arc, max((trains + 1) * length - wagons, 0), rng)
            elif stage >= 2:
                _force(graph, plan, arc, -stranded, rng)
    return plan.counts[LOGGED] > logged


@subroutine
def _mend(
    graph: Graph, plan: WorkingPlan, paths: PathSearch, tolerance: float, rng: np.ndarray, mending: Mending
) -> bool:
    """Whether every node was brought back into balance."""
    most_nodes = 1 + int(
        mending.fewest_nodes * (mending.most_nodes / mending.fewest_nodes) ** draw_fraction(rng)
    )
    paths.bounds[LEFT_BEHIND] = mending.left_behind * 4.0 ** (2 * draw_fraction(rng) - 1)
    paths.bounds[WIDTH] = mending.width * 4.0 ** (2 * draw_fraction(rng) - 1)
    paths.bounds[SLACK] = slack = mending.slack * 2 * draw_fraction(rng)
    for left in range(mending.most_paths + plan.counts[LOGGED], -1, -1):
        count = 0
        sources = 0
        source = -1
        shortest = 0
        cost = plan.cost[0]
        for at in range(plan.counts[TOUCHED]):
            node = plan.touched[at]
            is_new = plan.imbalance[node] != 0
            for earlier in range(count if is_new else 0):
                is_new &= plan.touched[earlier] != node
            if is_new:
                plan.touched[count] = node
                count += 1
                cost -= plan.imbalance[node] * graph.potential[node]
                shortest = max(shortest, -plan.imbalance[node])
                sources += int(plan.imbalance[node] > 0)
                if plan.imbalance[node] > 0 and draw_below(rng, sources) == 0:
                    source = node
        plan.counts[TOUCHED] = count
        if source < 0 and not (left and _complete_trains(graph, plan, rng)):
            return True
        if source < 0:
            continue
        if not left or plan.counts[LOGGED] >= LONGEST_STEP - 64:
            break
        if cost > tolerance + 2 * slack:
            break
        paths.bounds[CUTOFF] = max(tolerance - cost, 0.0) + slack
        wagons = min(plan.imbalance[source], shortest)
        target = find_path(graph, plan, paths, source, wagons, most_nodes, mending.reach)
        if target < 0:
            break
        send(graph, plan, paths, target)
    return False
