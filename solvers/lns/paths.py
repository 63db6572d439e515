"""Sends spare wagons to where some are missing, along a cheapest path in the residual graph.

A path may undo trips as well as add them, and may move a load to another day. A train counts in full where it
is opened or closed. Where an arc cannot take all the wagons, the rest stay behind for another path, and count
at an estimated cost. Costs can be negative, and each node is expanded once, so this is Dijkstra's method used
as a heuristic.
"""

from typing import NamedTuple

import numpy as np

from ..jit.compiled import inlined, subroutine
from .working_plan import EXPANDED, FIRST_DAY, LOGGED, STAMP, Graph, WorkingPlan, change, residual, step_cost

# Fields of a node's `route`: it was reached from PARENT by adding to GAINS and taking from LOSES.
SEEN, CLOSED, PARENT, GAINS, LOSES, WAGONS = range(6)
# Fields of a node's `label`. The last two are the parts of COST that change when fewer wagons go.
COST, PER_WAGON, SAVINGS = range(3)
# Fields of `queue_state` and of `bounds`.
SIZE, TARGET = range(2)
CUTOFF, SLACK, LEFT_BEHIND, WIDTH = range(4)
_QUEUE = 16384
_LONGEST_STAND = 60


class PathSearch(NamedTuple):
    route: np.ndarray
    label: np.ndarray
    queue_cost: np.ndarray
    queue_node: np.ndarray
    queue_state: np.ndarray
    bounds: np.ndarray
    barred: np.ndarray  # by arc: 1 if a path may not add to it, −1 if it may not take from it
    # The arcs that `list_arcs` has chosen, by node.
    first_out: np.ndarray
    out_arcs: np.ndarray
    first_in: np.ndarray
    in_arcs: np.ndarray


def new_path_search(graph: Graph) -> PathSearch:
    nodes = len(graph.potential)
    return PathSearch(
        np.zeros((nodes, 6), dtype=np.int64),
        np.zeros((nodes, 3)),
        np.zeros(_QUEUE),
        np.zeros(_QUEUE, dtype=np.int64),
        np.zeros(2, dtype=np.int64),
        np.zeros(4),
        np.zeros(len(graph.tail), dtype=np.int8),
        *(np.zeros_like(array) for array in (graph.first_out, graph.out_arcs, graph.first_in, graph.in_arcs)),
    )


@subroutine
def list_arcs(graph: Graph, plan: WorkingPlan, paths: PathSearch, dearest: float) -> None:
    """Most empty trips are of no use. Paths may add to those whose trains run, and to the cheap ones."""
    first_day = plan.counts[FIRST_DAY]
    outs = 0
    ins = 0
    for node in range(len(graph.potential)):
        for position in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arcs[position]
            departure = graph.departure[arc]
            runs = departure >= 0 and plan.wagons[departure] > 0
            if graph.day[arc] >= first_day and (
                not graph.is_empty_trip[arc]
                or (graph.reduced_cost[arc] if runs else graph.full_cost[arc]) < dearest
            ):
                paths.out_arcs[outs] = arc
                outs += 1
        for position in range(graph.first_in[node], graph.first_in[node + 1]):
            arc = graph.in_arcs[position]
            if (plan.flow[arc] > 0 or not graph.is_empty_trip[arc]) and graph.day[arc] >= first_day:
                paths.in_arcs[ins] = arc
                ins += 1
        paths.first_out[node + 1] = outs
        paths.first_in[node + 1] = ins


@subroutine
def find_path(
    graph: Graph, plan: WorkingPlan, paths: PathSearch, source: int, wagons: int, most_nodes: int, reach: int
) -> int:
    """The node short of wagons that is cheapest to reach, or −1. Loads move by up to `reach` days."""
    plan.counts[STAMP] += 1
    stamp = plan.counts[STAMP]
    state = paths.queue_state
    route = paths.route[source]
    label = paths.label[source]
    route[SEEN] = stamp
    route[PARENT] = -1
    route[WAGONS] = wagons
    label[COST] = label[PER_WAGON] = label[SAVINGS] = 0.0
    state[SIZE] = 0
    state[TARGET] = -1
    _push(paths, source, 0.0)
    while state[SIZE] and most_nodes and paths.queue_cost[0] < paths.bounds[CUTOFF]:
        node = _pop(paths)
        if paths.route[node, CLOSED] == stamp:
            continue
        paths.route[node, CLOSED] = stamp
        most_nodes -= 1
        plan.counts[EXPANDED] += 1
        cost = paths.label[node, COST]
        wagons = paths.route[node, WAGONS]
        for position in range(paths.first_out[node], paths.first_out[node + 1]):
            arc = paths.out_arcs[position]
            if paths.barred[arc] > 0:
                continue
            if graph.cargo[arc] >= 0:
                for other in range(arc - reach, arc + reach + 1):
                    if 0 <= other < len(plan.flow) and plan.flow[other] > 0 and other != arc:
                        _try_shift(graph, plan, paths, node, arc, other, graph.tail[other])
                if plan.available[graph.cargo[arc], graph.arrival[arc]] <= 0:
                    continue
            departure = graph.departure[arc]
            runs = departure >= 0 and plan.wagons[departure] > 0
            least = graph.reduced_cost[arc] if runs else graph.full_cost[arc]
            if least * wagons < paths.bounds[WIDTH] and cost + least * wagons < _to_beat(
                paths, graph.head[arc], stamp
            ):
                _try_arc(graph, plan, paths, node, arc, 1)
        for position in range(paths.first_in[node], paths.first_in[node + 1]):
            arc = paths.in_arcs[position]
            if plan.flow[arc] <= 0 or paths.barred[arc] < 0:
                continue
            if paths.route[graph.tail[arc], CLOSED] != stamp:
                _try_arc(graph, plan, paths, node, arc, -1)
            if graph.cargo[arc] >= 0:
                for other in range(max(arc - reach, 0), min(arc + reach + 1, len(plan.flow))):
                    if other != arc:
                        _try_shift(graph, plan, paths, node, other, arc, graph.head[other])
    return state[TARGET]


@subroutine
def send(graph: Graph, plan: WorkingPlan, paths: PathSearch, node: int) -> None:
    """Sends wagons along the path that was found to `node`, as far as the log has room."""
    wagons = paths.route[node, WAGONS]
    while paths.route[node, PARENT] >= 0 and plan.counts[LOGGED] < len(plan.log) - 64:
        gains = paths.route[node, GAINS]
        loses = paths.route[node, LOSES]
        if loses >= 0:
            change(graph, plan, loses, -wagons, -1)
        if gains >= 0:
            change(graph, plan, gains, wagons, -1)
        if gains >= 0 and loses >= 0:
            first, last, sign = _standing_between(graph, gains, loses, node)
            for morning in range(first, last, graph.places):
                change(graph, plan, graph.first_idle + morning, sign * wagons, -1)
        node = paths.route[node, PARENT]


@inlined
def _to_beat(paths: PathSearch, node: int, stamp: int) -> float:
    if paths.route[node, SEEN] != stamp:
        return paths.bounds[CUTOFF]
    return -np.inf if paths.route[node, CLOSED] == stamp else paths.label[node, COST]


@subroutine
def _try_arc(graph: Graph, plan: WorkingPlan, paths: PathSearch, node: int, arc: int, sign: int) -> None:
    to = graph.head[arc] if sign > 0 else graph.tail[arc]
    departure = graph.departure[arc]
    wagons = _needed(plan, to, paths.route[node, WAGONS])
    if sign > 0 and graph.cargo[arc] >= 0:
        wagons = min(wagons, plan.available[graph.cargo[arc], graph.arrival[arc]])
    if wagons > 0:
        wagons = residual(graph, plan, arc, sign, wagons)
    if wagons <= 0:
        return
    gains = arc if sign > 0 else -1
    loses = arc if sign < 0 else -1
    linear = sign * graph.reduced_cost[arc]
    _offer(plan, paths, node, to, gains, loses, wagons, linear, step_cost(graph, plan, arc, sign * wagons))
    if departure >= 0 and plan.wagons[departure]:
        # Fewer wagons may just fill the trains, or leave them full, or leave them just long enough.
        trains = plan.trains[departure]
        spare = plan.trains[departure] * graph.most[departure] - plan.wagons[departure]
        fewer = spare
        if sign < 0:
            fewer = -spare if spare < 0 else graph.most[departure] - spare
            if fewer >= wagons:
                fewer = plan.wagons[departure] - trains * graph.fewest[departure]
        if 0 < fewer < wagons:
            _offer(
                plan, paths, node, to, gains, loses, fewer, linear, step_cost(graph, plan, arc, sign * fewer)
            )


@subroutine
def _try_shift(
    graph: Graph, plan: WorkingPlan, paths: PathSearch, node: int, gains: int, loses: int, to: int
) -> None:
    """Moves loads to another day of their lane. At the lane's other end, more or fewer wagons then stand."""
    cargo = graph.cargo[gains]
    first_day = plan.counts[FIRST_DAY]
    if cargo != graph.cargo[loses] or paths.route[to, CLOSED] == plan.counts[STAMP]:
        return
    if (
        paths.barred[gains] > 0
        or paths.barred[loses] < 0
        or min(graph.day[gains], graph.day[loses]) < first_day
    ):
        return
    if (graph.head[gains] < graph.head[loses]) != (gains < loses):  # one of them wraps round
        return
    wagons = min(_needed(plan, to, paths.route[node, WAGONS]), plan.flow[loses])
    linear = graph.reduced_cost[gains] - graph.reduced_cost[loses]
    first, last, sign = _standing_between(graph, gains, loses, to)
    if last - first > _LONGEST_STAND * graph.places:
        return
    for morning in range(first, last, graph.places):
        wagons = residual(graph, plan, graph.first_idle + morning, sign, wagons)
        linear += sign * graph.reduced_cost[graph.first_idle + morning]
        if wagons <= 0:
            return
    if gains < loses and not graph.repeats and graph.lapse[cargo] < 0:
        for day in range(graph.arrival[gains], graph.arrival[loses]):
            wagons = min(wagons, plan.waiting[cargo, day])
    if wagons > 0:
        wagons = residual(graph, plan, gains, 1, wagons)
    if wagons <= 0:
        return
    steps = step_cost(graph, plan, gains, wagons) + step_cost(graph, plan, loses, -wagons)
    _offer(plan, paths, node, to, gains, loses, wagons, linear, steps)
    departure = graph.departure[gains]
    if departure >= 0:
        fewer = plan.trains[departure] * graph.most[departure] - plan.wagons[departure]
        if 0 < fewer < wagons:
            steps = step_cost(graph, plan, gains, fewer) + step_cost(graph, plan, loses, -fewer)
            _offer(plan, paths, node, to, gains, loses, fewer, linear, steps)


@inlined
def _standing_between(graph: Graph, gains: int, loses: int, to: int) -> tuple[int, int, int]:
    """For a shift that leads to `to`: the nodes between which wagons stand, and 1 if more do, or else −1."""
    if to == graph.tail[loses]:
        start = graph.head[gains]
        end = graph.head[loses]
    else:
        start = graph.tail[loses]
        end = graph.tail[gains]
    return min(start, end), max(start, end), 1 if start < end else -1


@inlined
def _needed(plan: WorkingPlan, node: int, wagons: int) -> int:
    return min(wagons, -plan.imbalance[node]) if plan.imbalance[node] < 0 else wagons


@inlined
def _offer(
    plan: WorkingPlan,
    paths: PathSearch,
    node: int,
    to: int,
    gains: int,
    loses: int,
    wagons: int,
    linear: float,
    steps: float,
) -> None:
    """Labels `to` from `node`, if that is cheaper. `steps` is the cost that is not per wagon."""
    label = paths.label[node]
    before = paths.route[node, WAGONS]
    stamp = plan.counts[STAMP]
    cost = label[COST] + linear * wagons + steps
    savings = label[SAVINGS]
    if wagons < before:
        at_target = plan.imbalance[to] == -wagons
        cost += (before - wagons) * (paths.bounds[LEFT_BEHIND] * (not at_target) - label[PER_WAGON]) + savings
        savings = 0.0
    if cost >= _to_beat(paths, to, stamp):
        return
    route = paths.route[to]
    new = paths.label[to]
    route[SEEN] = stamp
    route[PARENT] = node
    route[GAINS] = gains
    route[LOSES] = loses
    route[WAGONS] = wagons
    new[COST] = cost
    new[PER_WAGON] = label[PER_WAGON] + linear
    new[SAVINGS] = savings - min(steps, 0.0)
    if plan.imbalance[to] >= 0:
        _push(paths, to, cost)
        return
    target = paths.queue_state[TARGET]
    if target < 0 or cost <= paths.label[target, COST]:
        paths.queue_state[TARGET] = to
        paths.bounds[CUTOFF] = min(paths.bounds[CUTOFF], cost + paths.bounds[SLACK])


@inlined
def _push(paths: PathSearch, node: int, cost: float) -> None:
    at = paths.queue_state[SIZE]
    if at == _QUEUE:
        return
    paths.queue_state[SIZE] += 1
    while at and paths.queue_cost[(at - 1) >> 1] > cost:
        paths.queue_cost[at], paths.queue_node[at] = (
            paths.queue_cost[(at - 1) >> 1],
            paths.queue_node[(at - 1) >> 1],
        )
        at = (at - 1) >> 1
    paths.queue_cost[at] = cost
    paths.queue_node[at] = node


@inlined
def _pop(paths: PathSearch) -> int:
    costs = paths.queue_cost
    nodes = paths.queue_node
    first = paths.queue_node[0]
    size = paths.queue_state[SIZE] = paths.queue_state[SIZE] - 1
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        child += int(child + 1 < size and costs[child + 1] < costs[child])
        if costs[child] >= costs[size]:
            break
        costs[at], nodes[at] = costs[child], nodes[child]
        at = child
    costs[at], nodes[at] = costs[size], nodes[size]
    return first
