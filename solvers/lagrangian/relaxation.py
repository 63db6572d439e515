"""Each pair with orders runs a mix of schedules of whole trains. Other wagons pay a share of a full train.

A round asks each pair for its best schedule at the current prices, and then mixes again.
"""

from copy import copy

import numpy as np

from ..jit.compiled import compiled_for
from ..model.bound import Bound, prove_whole_bound
from ..model.build import rebuilt
from ..model.integer_flows import totals_by_group
from ..model.lp.clock import Clock
from ..model.programme import Programme
from ..model.rules.capacity import DailyLimits
from ..model.rules.trains import TrainTerms
from ..problem.instance import Floats, Instance, Ints
from .departures import departures_of
from .formulation import implied_demand, new_master, typical_train
from .master import MasterProblem, sweep
from .prices import Prices, with_shared_train_costs
from .schedules import Corridor, LoadedDepartures, Schedules, best_gains, best_schedules

_MOST_DEPARTURES_FOR_LIMITS = 60_000
_SWEEPS = 10  # in a round
_REACH = 2.5  # in trains: how far a new schedule's running total may stray from the mix's


class PairRelaxation:
    def __init__(self, programme: Programme, departures: LoadedDepartures, prices: Prices) -> None:
        self.programme = programme
        self.departures = departures
        self.rounds = 0
        self.open_pairs = np.arange(len(departures.length))  # those that still mix schedules
        self._implied = implied_demand(programme, departures)
        train = typical_train(prices, departures)
        self._train_cost = train.cost
        self._places = np.zeros(len(departures.due))  # for loads, by departure of a fixed pair
        master = self._master = new_master(programme, departures, prices, self._implied, train)
        master.reduced_gain[: programme.columns] = programme.reduced_gains(self.duals)
        master.mixed[programme.loaded] = prices.flows[programme.loaded]
        self._add(self._near_the_mix(self.open_pairs, self._train_cost))
        master.share[:, 0] = 1

    @property
    def flows(self) -> Floats:
        """They keep the rows only roughly."""
        return self._master.mixed[: self.programme.columns]

    @property
    def duals(self) -> Floats:
        return self._master.multiplier[: self.programme.rows]

    @property
    def places(self) -> Floats:
        """By loaded column, once all pairs are fixed. Wagon types share a departure's as their loads do."""
        loaded = self.departures.loaded
        places = np.full(self.programme.columns + 1, np.inf)
        loads = (np.append(self.flows, 0)[loaded] + 1e-3 * (loaded >= 0)).cumsum(axis=1)
        places[loaded] = np.diff(np.rint(loads / loads[:, -1:] * self._places[:, None]), prepend=0)
        return places[self.programme.loaded]

    def copy(self) -> "PairRelaxation":
        other = copy(self)
        other._master = MasterProblem(*(array.copy() for array in self._master))
        other._places = self._places.copy()
        return other

    def run_round(self) -> None:
        if self.rounds:
            self._add(self._near_the_mix(self.open_pairs, 0.0))
        compiled_for(sweep, self._master, _SWEEPS)(self._master, _SWEEPS)
        self.rounds += 1

    def prove(self, guess: Floats) -> Bound:
        """True for any `guess` at the duals: the rows' worth, and the most that each pair can gain on top."""
        programme = self.programme
        departures = self.departures
        loaded = self.departures.loaded
        bound = prove_whole_bound(programme, guess, loaded[loaded >= 0])
        gains = programme.reduced_gains(bound.duals)
        sizes = np.append(np.maximum(gains, 0), 0)[loaded].max(axis=1) * departures.due
        rounding = 8 * np.finfo(float).eps * np.diff(departures.first).max() * sizes.sum()
        return Bound(bound.value + float(best_gains(departures, gains).sum() + rounding), bound.duals)

    def discourage_rare_trains(self, surcharge: float) -> None:
        """A train that the mix seldom runs gets dearer by up to this share, so that loads gather in fewer."""
        trains = self.programme.column_blocks["trains"].span
        rare = np.maximum(1 - self.flows[trains], 0)
        self._master.gain[trains] = self.programme.gain[trains] * (1 + surcharge * rare)

    def fix(self, pairs: Ints) -> None:
        """Gives each pair the trains of one schedule. Its loads may still fall, and change their type."""
        master = self._master
        departures = self.departures
        programme = self.programme
        found = self._near_the_mix(pairs, self._train_cost)
        own = np.isin(departures.pair, pairs)
        amounts = np.append(np.bincount(found.columns, found.amounts, len(master.gain)), 0)
        trains = departures.trains[own]
        loaded = departures.loaded[own]
        in_trains = amounts[trains] * departures.length[departures.pair[own]]
        self._places[own] = np.maximum(in_trains, amounts[loaded].sum(axis=1))
        master.lower[trains] = master.upper[trains] = master.flow[trains] = amounts[trains]
        loaded = loaded[loaded >= 0]
        implied = self._implied[programme.side[loaded] - programme.nodes]
        master.upper[loaded] = np.where(implied, amounts[loaded], np.inf)
        master.flow[loaded] = np.where(implied, amounts[loaded], self.flows[loaded])
        master.share[departures.block[own]] = -1
        self.open_pairs = np.setdiff1d(self.open_pairs, pairs)

    def _near_the_mix(self, pairs: Ints, pull: float) -> Schedules:
        departures = self.departures
        gains = self._master.reduced_gain[: self.programme.columns]
        loads = np.minimum(np.append(self.flows, 0)[departures.loaded].sum(axis=1), departures.limit)
        middle = np.minimum(totals_by_group(loads, departures.pair), departures.due)
        reach = _REACH * departures.length[departures.pair]
        ends = np.maximum(middle - reach, 0), np.minimum(middle + reach + 1, departures.due)
        low, high = (end.astype(np.int64) for end in ends)
        return best_schedules(departures, gains, Corridor(low, high, middle, pull), pairs)

    def _add(self, found: Schedules) -> None:
        """Each takes the slot of its block's least used schedule, whose share goes to the most used."""
        master = self._master
        slots = np.zeros(len(self._master.share), dtype=np.int64)
        blocks = np.flatnonzero(master.share[:, 0] >= 0)
        share = master.share[blocks]
        slot = slots[blocks] = np.lexsort((master.schedule_gain[blocks], share))[:, 0]
        master.share[blocks, share.argmax(axis=1)] += master.share[blocks, slot]
        master.share[blocks, slot] = 0
        places = slots.repeat(np.diff(master.first_place)), np.arange(len(found.columns))
        master.columns[places] = found.columns
        master.amounts[places] = found.amounts


def relax_by_pair(whole: Programme, prices: Prices, rounds: int, clock: Clock) -> PairRelaxation | None:
    """After `rounds` rounds from `prices`. None if no load needs a train."""
    if "trains" not in whole.column_blocks:
        return None
    programme = rebuilt(whole, whole.empty_lanes, _with_fewer_trains(whole.instance))
    if "trains" not in programme.column_blocks or (departures := departures_of(programme)) is None:
        return None
    relaxation = PairRelaxation(programme, departures, prices)
    relaxation.run_round()
    while relaxation.rounds < rounds and not clock.expired:
        relaxation.run_round()
    return relaxation


def _with_fewer_trains(instance: Instance) -> Instance:
    """Trains are kept on the pairs with orders, and on those under limits on trains."""
    terms = TrainTerms(instance)
    kept = np.unique(terms.pair_of_lanes(instance.demand.lane))
    limited = np.union1d(kept, DailyLimits(instance).uses_of_trains(terms.origin, terms.destination).trip)
    kept = limited if len(limited) * instance.days <= _MOST_DEPARTURES_FOR_LIMITS else kept
    return with_shared_train_costs(instance, kept[kept >= 0])
