"""The allocation rule and the hybrid's move, transcribed plainly: no running sums and no shortcuts."""

import copy
import math
from collections import defaultdict

import numpy as np

from railfleet.solvers.allocation.choices import RULE_SETTINGS, RULE_SPACE, RuleChoices
from railfleet.solvers.allocation.preferences import preferences_of
from railfleet.solvers.problem.plan import Plan
from railfleet.tuning.space import read_parameter

TOLERANCE = 1e-9


class TypeOracle:
    """One wagon type. Its `moves[day, origin]` maps a destination to [loaded, empty]."""

    def __init__(self, instance, kind, fleet, settings):
        lanes, self.days, self.choices = instance.lanes, instance.days, RuleChoices.of(settings)
        preferences = preferences_of(instance, self.choices)
        self.kind, self.fleet, self.stations = kind, list(map(int, fleet)), range(len(fleet))
        self.holding = instance.holding_cost_per_day[kind]
        self.lanes = {i: {} for i in self.stations}
        for n in np.flatnonzero(lanes.wagon_type == kind):
            orders = (instance.demand.lane == n) & preferences.accepted[n]
            self.lanes[int(lanes.origin[n])][int(lanes.destination[n])] = {
                "travel": int(lanes.travel_days[n]),
                "margin": preferences.loading[n],
                "open": preferences.takes_empties[n],
                "closing": self.choices.closing_days + preferences.extra_closing_days[n],
                "priority": preferences.priority[n],
                "cost": lanes.empty_cost[n],
                "orders": list(zip(instance.demand.due[orders], instance.demand.wagons[orders], strict=True)),
            }
        self.moves = {}

    def trips(self):
        for (day, i), row in self.moves.items():
            for j, (loaded, empty) in row.items():
                yield day, i, j, day + self.lanes[i][j]["travel"], loaded, empty

    def standing(self, day, station):
        """Counts every departure decided so far, but no arrival of today."""
        wagons = self.fleet[station]
        for left, i, j, arrival, loaded, empty in self.trips():
            wagons += (loaded + empty) * ((j == station and arrival < day) - (i == station and left <= day))
        return wagons

    def waiting(self, day, i):
        """The loads that may leave each way this morning, highest margin first."""
        loads = {}
        for j, lane in sorted(self.lanes[i].items(), key=lambda item: (-item[1]["margin"], item[0])):
            due = sum(wagons for when, wagons in lane["orders"] if when <= day + lane["travel"])
            sent = sum(self.moves[earlier, i].get(j, [0, 0])[0] for earlier in range(1, day))
            loads[j] = due - sent if day + lane["travel"] <= self.days else 0
        return loads

    def shortage(self, day, j, arrival, days_ahead):
        need = sum(
            wagons
            for lane in self.lanes[j].values()
            for due, wagons in lane["orders"]
            if lane["travel"] < self.days and due <= arrival + days_ahead + lane["travel"]
        )
        sent = sum(loaded for _, i, _, _, loaded, _ in self.trips() if i == j)
        coming = sum(a + b for _, _, to, when, a, b in self.trips() if to == j and day <= when <= arrival)
        return need - sent - self.standing(day, j) - coming

    def reserve(self, day, i):
        """What its next days' loads need beyond the wagons that left for it before today."""
        orders = [
            (max(due - lane["travel"], 1), wagons)
            for lane in self.lanes[i].values()
            for due, wagons in lane["orders"]
            if lane["travel"] < self.days
        ]
        coming = [(when + 1, a + b) for left, _, to, when, a, b in self.trips() if to == i and left < day]
        return max(
            sum(wagons for when, wagons in orders if day < when <= last)
            - sum(wagons for when, wagons in coming if day < when <= last)
            for last in range(day, min(day + self.choices.reserve_days, self.days) + 1)
        )

    def allocate(self, day, i):
        wagons, row = self.standing(day, i), defaultdict(lambda: [0, 0])
        for j, loads in self.waiting(day, i).items():
            row[j][0] = min(wagons, loads)
            wagons -= row[j][0]
        self.moves[day, i] = row
        near = {j: day + lane["travel"] for j, lane in self.lanes[i].items()}
        near = {
            j: arrival
            for j, arrival in near.items()
            if self.lanes[i][j]["open"] and arrival + self.lanes[i][j]["closing"] <= self.days
        }
        wagons = max(wagons - self.reserve(day, i), 0)
        short = {
            j: max(self.shortage(day, j, near[j], self.choices.shortage_days), 0) for j in near if wagons
        }
        short = {j: loads - int(loads * (1 - self.choices.cover_share)) for j, loads in short.items()}
        for j in sorted(short, key=lambda j: (-np.float32(short[j]) * self.lanes[i][j]["priority"], j)):
            row[j][1] = min(wagons, short[j])
            wagons -= row[j][1]
        if self.choices.spread and self.holding[i] > 0:
            pulls = {j: 1 / self.lanes[i][j]["cost"] for j in near if self.lanes[i][j]["cost"] > 0}
            whole = sum(pulls.values()) + 1 / self.holding[i]
            for j, pull in pulls.items():
                row[j][1] += math.floor(wagons * pull / whole + TOLERANCE)
        self.moves[day, i] = {j: pair for j, pair in row.items() if any(pair)}

    def run(self):
        for day in range(1, self.days + 1):
            for i in self.stations:
                self.allocate(day, i)
        return self


def plan_of(oracles):
    moves = [
        (day, i, j, oracle.kind, loaded, empty)
        for oracle in oracles
        for day, i, j, _, loaded, empty in oracle.trips()
    ]
    return Plan(np.array([oracle.fleet for oracle in oracles]), np.array(sorted(moves), dtype=np.int64))


def rule(instance, fleet, **settings):
    return [TypeOracle(instance, kind, wagons, settings).run() for kind, wagons in enumerate(fleet)]


def drawn_settings(seed):
    """From the rule's wide space."""
    random = np.random.default_rng(seed)
    levels = {
        name: read_parameter(written, RULE_SETTINGS[name].kind).levels for name, written in RULE_SPACE.items()
    }
    return {name: some[random.integers(len(some))] for name, some in levels.items()}


class Draws:
    """SplitMix64."""

    def __init__(self, seed):
        self.state = seed

    def bits(self):
        self.state = word = (self.state + 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        return (word ^ word >> 31) >> 11

    def fraction(self):
        return self.bits() / 2**53

    def below(self, limit):
        return int(self.fraction() * limit)


LOADED, EMPTY = 0, 1


def arcs_of(oracles):
    """By type, day and station; there the loaded arcs by margin, then the empty ones by destination."""
    return [
        (oracle, day, i, j, sort)
        for oracle in oracles
        for (day, i), row in sorted(oracle.moves.items())
        for sort, order in (
            (LOADED, sorted(row, key=lambda j: (-oracle.lanes[i][j]["margin"], j))),
            (EMPTY, sorted(row)),
        )
        for j in order
        if row[j][sort]
    ]


def morning(oracle, day, i):
    return oracle.standing(day, i) + sum(map(sum, oracle.moves[day, i].values())), oracle.waiting(day, i)


def hybrid_move(oracles, draws):
    """The plan after one move, or None when no arc carries wagons."""
    arcs = arcs_of(oracles)
    while arcs:
        old, day, i, j, sort = arcs[draws.below(len(arcs))]
        flow, (wagons, waiting) = old.moves[day, i][j][sort], morning(old, day, i)
        reach = -(-3 * flow // 10)
        change = [*range(-reach, 0), *range(1, reach + 1)][draws.below(2 * reach)]
        if flow + change <= wagons and (sort == EMPTY or flow + change <= waiting[j]):
            break
    else:
        return None

    row = {to: list(old.moves[day, i].get(to, [0, 0])) for to in sorted(old.lanes[i])}
    other_empties = [to for to in row if row[to][EMPTY] and (to, EMPTY) != (j, sort)]
    if change < 0:
        freed = -change
        for to in waiting:
            loads = 0 if to == j else min(freed, waiting[to] - row[to][LOADED])
            row[to][LOADED] += loads
            freed -= loads
        if other_empties:
            row[other_empties[0]][EMPTY] += freed
    else:
        needed = max(change - old.standing(day, i), 0)
        other_loads = [(to, LOADED) for to in reversed(waiting) if (to, LOADED) != (j, sort)]
        for to, other in [(to, EMPTY) for to in other_empties] + other_loads:
            taken = min(needed, row[to][other])
            row[to][other] -= taken
            needed -= taken
    row[j][sort] += change

    new = copy.copy(old)
    new.moves = {key: moves for key, moves in old.moves.items() if key[0] <= day}
    new.moves[day, i] = {to: pair for to, pair in row.items() if any(pair)}
    for later in range(day + 1, old.days + 1):
        for station in old.stations:
            if (new.standing(later, station), new.waiting(later, station)) == morning(old, later, station):
                new.moves[later, station] = old.moves[later, station]
            else:
                new.allocate(later, station)
    return [new if oracle is old else oracle for oracle in oracles]
