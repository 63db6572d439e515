"""A plan that is being changed. One function changes it, and logs each change so that it can be undone."""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, subroutine

# Fields of `counts`.
# STRANDED are wagons that need a train and have none: a start may have some, and no step adds to them.
DELAY, VIOLATIONS, STRANDED, WERE_STRANDED, LOGGED, TOUCHED, FIRST_DAY, STAMP, EXPANDED = range(9)
# Fields of a row of `log`: a change, the trains that it asked for, and those that ran before.
ARC, AMOUNT, CHOSEN, TRAINS = range(4)
LONGEST_STEP = 4096  # changes; a step that needs more is given up
UNLIMITED = 2**40


class Graph(NamedTuple):
    """What a plan is made on. `GraphLayout` builds it."""

    # By arc.
    tail: np.ndarray
    head: np.ndarray
    day: np.ndarray  # 0 for one that may never change
    cost: np.ndarray  # of money alone
    reduced_cost: np.ndarray  # of money and delay, less the difference in `potential`
    full_cost: np.ndarray  # the same, with a wagon's share of a full train
    is_empty_trip: np.ndarray
    departure: np.ndarray  # or −1
    cargo: np.ndarray  # the position of a loaded arc's lane among those with orders, or −1
    arrival: np.ndarray  # of a loaded arc, from 0
    slowness: np.ndarray  # the days of delay that a load has on top of its wait
    # By cargo lane.
    lapse: np.ndarray  # or −1
    due: np.ndarray  # by day, where orders lapse; the overdue ones come first
    # By node.
    potential: np.ndarray  # what a wagon is worth there
    first_out: np.ndarray
    out_arcs: np.ndarray
    first_in: np.ndarray
    in_arcs: np.ndarray
    # The rows of limits. The entries of arcs come first, and then those of each departure's trains.
    first_entry: np.ndarray
    entry_row: np.ndarray
    entry_value: np.ndarray
    first_user: np.ndarray
    users: np.ndarray  # the arcs, or the departures after them, that add to each row
    row_lower: np.ndarray
    row_upper: np.ndarray
    row_price: np.ndarray  # of passing the upper limit; infinite if that is forbidden
    row_on_paths: np.ndarray  # false for a row that only a whole step must keep
    # By departure.
    fewest: np.ndarray
    most: np.ndarray
    train_cost: np.ndarray
    single_cost: np.ndarray
    needs_trains: np.ndarray  # if so, `single_cost` is a penalty that no accepted plan pays
    first_trip: np.ndarray
    trips: np.ndarray  # the arcs that leave together
    places: int
    first_idle: int
    repeats: bool
    local_lapses: bool  # whether lanes whose orders lapse are followed by `_mend_queue`
    delay_price: float
    max_delay: int


class WorkingPlan(NamedTuple):
    flow: np.ndarray  # by arc
    wagons: np.ndarray  # by departure
    trains: np.ndarray
    activity: np.ndarray  # by row
    surplus: np.ndarray  # by cargo lane and day: loads due less loads that arrive
    waiting: np.ndarray  # likewise: its running total
    available: np.ndarray  # likewise: how many more loads could arrive on that day
    lane_delay: np.ndarray
    lost: np.ndarray  # by cargo lane and day, under `local_lapses`: the loads that are never carried
    unserved: np.ndarray  # by cargo lane, likewise: the total of `surplus`
    counts: np.ndarray
    # Scratch space.
    cost: np.ndarray  # of the step so far
    imbalance: np.ndarray  # by node: wagons in less wagons out
    touched: np.ndarray  # the nodes that may have an imbalance
    log: np.ndarray


@subroutine
def change(graph: Graph, plan: WorkingPlan, arc: int, amount: int, trains: int) -> None:
    """Adds `amount` to an arc. Its departure then has `trains`, or the cheapest number if that is −1."""
    counts = plan.counts
    departure = graph.departure[arc]
    entry = plan.log[counts[LOGGED]]
    entry[ARC] = arc
    entry[AMOUNT] = amount
    entry[CHOSEN] = trains
    counts[LOGGED] += 1
    counts[VIOLATIONS] += int(plan.flow[arc] + amount < 0) - int(plan.flow[arc] < 0)
    plan.flow[arc] += amount
    plan.cost[0] += graph.cost[arc] * amount
    _unbalance(plan, graph.tail[arc], -amount)
    _unbalance(plan, graph.head[arc], amount)
    _add_to_rows(graph, plan, arc, amount)
    if departure >= 0:
        wagons = plan.wagons[departure]
        before = plan.trains[departure]
        entry[TRAINS] = before
        if trains < 0:
            trains = cheapest_trains(graph, plan, departure, wagons + amount)
        plan.cost[0] += cost_of_trains(graph, departure, wagons + amount, trains)
        plan.cost[0] -= cost_of_trains(graph, departure, wagons, before)
        fewest = graph.fewest[departure]
        counts[VIOLATIONS] += int(trains * fewest > wagons + amount) - int(before * fewest > wagons)
        if graph.needs_trains[departure]:
            most = graph.most[departure]
            counts[STRANDED] += max(wagons + amount - trains * most, 0) - max(wagons - before * most, 0)
        plan.wagons[departure] = wagons + amount
        plan.trains[departure] = trains
        if trains != before:
            _add_to_rows(graph, plan, len(graph.tail) + departure, trains - before)
    if graph.cargo[arc] >= 0:
        plan.surplus[graph.cargo[arc], graph.arrival[arc]] -= amount
        counts[DELAY] += graph.slowness[arc] * amount
        plan.cost[0] += graph.delay_price * graph.slowness[arc] * amount
        if graph.local_lapses and graph.lapse[graph.cargo[arc]] >= 0:
            _mend_queue(graph, plan, graph.cargo[arc], graph.arrival[arc], amount)
        elif graph.repeats or graph.lapse[graph.cargo[arc]] >= 0:
            count_delay(graph, plan, graph.cargo[arc])
        else:
            _carry(graph, plan, graph.cargo[arc], graph.arrival[arc], amount)


@subroutine
def undo(graph: Graph, plan: WorkingPlan) -> None:
    for position in range(plan.counts[LOGGED] - 1, -1, -1):
        entry = plan.log[position]
        plan.counts[LOGGED] = position
        plan.counts[TOUCHED] = 0
        change(graph, plan, entry[ARC], -entry[AMOUNT], entry[TRAINS])
    plan.counts[LOGGED] = 0


@inlined
def begin_step(plan: WorkingPlan) -> None:
    plan.counts[LOGGED] = plan.counts[TOUCHED] = 0
    plan.counts[WERE_STRANDED] = plan.counts[STRANDED]
    plan.cost[0] = 0.0


@inlined
def is_valid(graph: Graph, plan: WorkingPlan) -> bool:
    counts = plan.counts
    return (
        not counts[VIOLATIONS]
        and counts[STRANDED] <= counts[WERE_STRANDED]
        and counts[DELAY] <= graph.max_delay
    )


@inlined
def _unbalance(plan: WorkingPlan, node: int, amount: int) -> None:
    if plan.imbalance[node] == 0:
        plan.touched[plan.counts[TOUCHED]] = node
        plan.counts[TOUCHED] += 1
    plan.imbalance[node] += amount


@inlined
def _add_to_rows(graph: Graph, plan: WorkingPlan, owner: int, amount: int) -> None:
    for entry in range(graph.first_entry[owner], graph.first_entry[owner + 1]):
        row = graph.entry_row[entry]
        before = plan.activity[row]
        lower = graph.row_lower[row]
        upper = graph.row_upper[row]
        after = plan.activity[row] = before + graph.entry_value[entry] * amount
        plan.counts[VIOLATIONS] += int(after < lower) - int(before < lower)
        if graph.row_price[row] == np.inf:
            plan.counts[VIOLATIONS] += int(after > upper) - int(before > upper)
        else:
            plan.cost[0] += graph.row_price[row] * (max(after - upper, 0.0) - max(before - upper, 0.0))


@subroutine
def count_delay(graph: Graph, plan: WorkingPlan, cargo: int) -> None:
    """Brings a lane's delay and its available loads up to date with its surplus."""
    if graph.local_lapses and graph.lapse[cargo] >= 0:
        _count_queue(graph, plan, cargo)
        return
    surplus = plan.surplus[cargo]
    available = plan.available[cargo]
    days = len(surplus)
    waiting = 0
    delay = 0
    was_short = available[0] < 0
    for day in range(days):
        waiting += surplus[day]
        available[day] = plan.waiting[cargo, day] = waiting
        delay += waiting
    least = waiting
    for day in range(days - 1, -1, -1):
        if not graph.repeats:
            least = min(least, available[day])
        available[day] = least
    if graph.repeats:  # an order waits only for an arrival that no later order could take
        delay = days * waiting
        lacking = 0
        for day in range(2 * days - 1, -1, -1):
            delay += lacking * int(day < days)
            lacking = max(lacking - surplus[day % days], 0)
    if graph.lapse[cargo] >= 0:
        delay = _delay_with_lapses(graph, plan, cargo)
    plan.counts[VIOLATIONS] += int(available[0] < 0) - int(was_short)
    plan.counts[DELAY] += delay - plan.lane_delay[cargo]
    plan.cost[0] += graph.delay_price * (delay - plan.lane_delay[cargo])
    plan.lane_delay[cargo] = delay


@inlined
def _carry(graph: Graph, plan: WorkingPlan, cargo: int, arrival: int, loads: int) -> None:
    """Does what `count_delay` would after `loads` more arrive, where orders wait until the last day."""
    waiting = plan.waiting[cargo]
    available = plan.available[cargo]
    was_short = available[0] < 0
    saved = loads * (len(waiting) - arrival)
    for day in range(arrival, len(waiting)):
        waiting[day] -= loads
        available[day] -= loads
    for day in range(arrival - 1, -1, -1):
        least = min(waiting[day], available[day + 1])
        if least == available[day]:
            break
        available[day] = least
    plan.counts[VIOLATIONS] += int(available[0] < 0) - int(was_short)
    plan.counts[DELAY] -= saved
    plan.cost[0] -= graph.delay_price * saved
    plan.lane_delay[cargo] -= saved


@subroutine
def _delay_with_lapses(graph: Graph, plan: WorkingPlan, cargo: int) -> int:
    """Also sets the available loads to the lost ones in reach. Day 1's are −1 if an arrival has no order.

    Going back through the days, `waiting` are the arrivals that no later order has taken. They must all be
    among the `recent` ones, which an earlier order can still take.
    """
    surplus = plan.surplus[cargo]
    available = plan.available[cargo]
    due = graph.due[cargo]
    days = len(surplus)
    lapse = graph.lapse[cargo]
    before = len(due) - days
    waiting = 0
    recent = 0
    delay = 0
    is_short = available[0] < 0
    for day in range(days * (1 + graph.repeats) - 1, -before - 1, -1):
        on = day % days if day >= 0 else day
        stale = day + lapse
        arrived = due[before + on] - surplus[on] if day >= 0 else 0
        if day == 0:  # the surplus has the overdue orders here
            for earlier in range(before):
                arrived += due[earlier]
        recent += arrived
        if 0 <= stale < days * (1 + graph.repeats):
            recent -= due[before + stale % days] - surplus[stale % days]
            for earlier in range(before if stale == 0 else 0):
                recent -= due[earlier]
        delay += waiting * int(0 <= day < days)
        unserved = max(due[before + on] - waiting - arrived, 0)
        waiting = max(waiting + arrived - due[before + on], 0)
        is_short |= waiting > recent
        if day < days:
            delay += unserved * (lapse + 1 if graph.repeats else max(min(stale + 1, days) - max(day, 0), 0))
        if 0 <= day < days:
            available[day] = unserved
        for later in range(max(day + 1, 0), min(stale + 1, days) if unserved and day < days else 0):
            available[later] += unserved
    if is_short or (waiting > 0 and not graph.repeats):
        available[0] = -1
    return delay


@subroutine
def _mend_queue(graph: Graph, plan: WorkingPlan, cargo: int, arrival: int, loads: int) -> None:
    """Does what `_count_queue` would after `loads` more arrive, on the days whose queue changes."""
    unserved = plan.unserved[cargo]
    if min(unserved, unserved - loads) < 0:  # round a repeating period, the queue would grow without end
        _count_queue(graph, plan, cargo)
        return
    plan.unserved[cargo] = unserved - loads
    days = plan.surplus.shape[1]
    day = arrival
    later = plan.waiting[cargo, (day + 1) % days] if graph.repeats or day + 1 < days else 0
    while _set_queue(graph, plan, cargo, day, later) and (day or graph.repeats):
        later = plan.waiting[cargo, day]
        day = day - 1 if day else days - 1


@subroutine
def _count_queue(graph: Graph, plan: WorkingPlan, cargo: int) -> None:
    surplus = plan.surplus[cargo]
    unserved = 0
    later = 0
    for day in range(len(surplus) - 1, -1, -1):
        unserved += surplus[day]
        later = max(later - surplus[day], 0) if graph.repeats else 0
    plan.counts[VIOLATIONS] += int(unserved < 0) - int(plan.unserved[cargo] < 0)
    plan.unserved[cargo] = unserved
    for day in range(len(surplus) - 1, -1, -1):
        _set_queue(graph, plan, cargo, day, later)
        later = plan.waiting[cargo, day]


@subroutine
def _set_queue(graph: Graph, plan: WorkingPlan, cargo: int, day: int, later: int) -> bool:
    """Here `waiting` are the earlier orders that arrivals from `day` on need. Returns whether they changed.

    `later` is their number for the next day. The available loads of a day are the lost ones within its reach.
    """
    days = plan.surplus.shape[1]
    lapse = graph.lapse[cargo]
    waiting = max(later - plan.surplus[cargo, day], 0)
    more_lost = max(plan.surplus[cargo, day] - later, 0) - plan.lost[cargo, day]
    before = plan.waiting[cargo, day]
    days_late = lapse + 1 if graph.repeats else min(lapse + 1, days - day)
    if more_lost:
        plan.lost[cargo, day] += more_lost
        for other in range(day, day + days_late):
            plan.available[cargo, other if other < days else other - days] += more_lost
    if waiting != before:
        plan.waiting[cargo, day] = waiting
        alive = 0
        for other in range(day - lapse if graph.repeats else max(day - lapse, 0), day):
            alive += graph.due[cargo, other if other >= 0 else other + days]
        plan.counts[VIOLATIONS] += int(waiting > alive) - int(before > alive)
    delay = waiting - before + more_lost * days_late
    plan.counts[DELAY] += delay
    plan.cost[0] += graph.delay_price * delay
    return waiting != before


@inlined
def cost_of_trains(graph: Graph, departure: int, wagons: int, trains: int) -> float:
    single = max(wagons - trains * graph.most[departure], 0)
    return trains * graph.train_cost[departure] + single * graph.single_cost[departure]


@inlined
def cheapest_trains(graph: Graph, plan: WorkingPlan, departure: int, wagons: int) -> int:
    """Within the limits on trains. One that may be passed at a price counts as that much dearer."""
    most = graph.most[departure]
    single = graph.single_cost[departure]
    cost = graph.train_cost[departure]
    trains = 0
    if wagons >= most and most * single > cost:
        trains = 1 if wagons < 2 * most else wagons // most
    if (trains + 1) * graph.fewest[departure] <= wagons and min(wagons - trains * most, most) * single > cost:
        trains += 1
    owner = len(graph.tail) + departure
    for entry in range(graph.first_entry[owner], graph.first_entry[owner + 1]):
        row = graph.entry_row[entry]
        free = max(plan.trains[departure] + int(graph.row_upper[row] - plan.activity[row]), 0)
        if trains > free and most * single <= cost + graph.row_price[row]:
            trains = free
        elif trains > free and (wagons - (trains - 1) * most) * single < cost + graph.row_price[row]:
            trains -= 1
    return trains


@inlined
def residual(graph: Graph, plan: WorkingPlan, arc: int, sign: int, wanted: int) -> int:
    """How much of `wanted` the limits let an arc gain, or lose if `sign` is −1. Loads are not counted."""
    if sign < 0:
        wanted = min(wanted, plan.flow[arc])
    for entry in range(graph.first_entry[arc], graph.first_entry[arc + 1]):
        row = graph.entry_row[entry]
        value = graph.entry_value[entry] * sign
        if graph.row_on_paths[row] and (value < 0 or graph.row_price[row] == np.inf):
            spare = (graph.row_upper[row] if value > 0 else graph.row_lower[row]) - plan.activity[row]
            if abs(spare) < wanted * abs(value):
                wanted = int(spare / value)
    return wanted


@inlined
def step_cost(graph: Graph, plan: WorkingPlan, arc: int, amount: int) -> float:
    """What adding `amount` to an arc would cost in trains and excesses, which are not linear."""
    cost = 0.0
    departure = graph.departure[arc]
    for entry in range(graph.first_entry[arc], graph.first_entry[arc + 1]):
        row = graph.entry_row[entry]
        if graph.row_price[row] < np.inf:
            over = plan.activity[row] - graph.row_upper[row]
            cost += graph.row_price[row] * (
                max(over + graph.entry_value[entry] * amount, 0.0) - max(over, 0.0)
            )
    if departure >= 0:
        wagons = plan.wagons[departure]
        trains = cheapest_trains(graph, plan, departure, wagons + amount)
        cost += cost_of_trains(graph, departure, wagons + amount, trains)
        cost -= cost_of_trains(graph, departure, wagons, plan.trains[departure])
    return cost
