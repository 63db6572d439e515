"""`replan` under trains or capacity. It keeps a whole plan, which `lns` fits to each morning's orders.

The search moves trips alone, so wagons are hired and handed back as in the forecast's plan.
"""

from dataclasses import replace

import numpy as np

from ...core.settings import Settings
from ...lagrangian.prices import prices_of
from ...lns.annealer import Annealer
from ...lns.settings import DEFAULTS
from ...model.build import build_programme
from ...model.first_plan import first_flows
from ...model.goal import Goal
from ...model.integer_flows import columns_of_plan, to_plan
from ...model.lane_choice import first_lanes
from ...model.lanes import lanes_of, moves_on
from ...model.lp.clock import Clock
from ...problem.instance import Demand, Instance, Ints
from ...problem.plan import Plan
from ...problem.rule import tables_without_promises
from ...problem.scenario import Scenario, loaded_days
from ..episode import Episode
from ..keeping import keeping_to
from ..morning import Morning, Moves
from .outlook import outlook

_ROUNDS = 8  # a morning
_FIRST_TEMPERATURE = 0.1
_LAST_TEMPERATURE = 0.01


class TrainReplanner:
    def __init__(self, forecast: Instance, plan: Plan, settings: Settings) -> None:
        """`plan` is one for the forecast."""
        self._forecast = replace(forecast, tables=tables_without_promises(forecast))
        self._plan = plan
        self._settings = settings
        self._made = list[Moves]()
        self._cargo = np.unique(forecast.demand.lane)
        self._annealer = self._new_annealer()

    def __call__(self, morning: Morning) -> Moves:
        forecast = self._forecast
        day = morning.day
        due = self._orders(morning)
        if len(cargo := np.union1d(self._cargo, morning.orders.lane)) > len(self._cargo):
            self._cargo = cargo  # orders where the forecast has none
            self._annealer = self._new_annealer()
        annealer = self._annealer
        annealer.load(self._flows_kept_to(morning, due), due=due, first_day=day)
        for number, temperature in enumerate(np.geomspace(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, _ROUNDS)):
            last_day = day + self._settings["look_ahead"] - 1
            annealer.run_round([day, number], annealer.round_steps, temperature, last_day=last_day)
        plan = replace(to_plan(forecast, [(annealer.programme, annealer.flows)]), tables=self._plan.tables)
        moves = keeping_to(forecast, plan)(morning)
        loaded, empty = moves[:2]
        lane = np.flatnonzero(loaded + empty)
        today = moves_on(forecast, day, lane, loaded[lane], empty[lane])
        self._plan = replace(plan, moves=np.vstack([plan.moves[plan.move_columns.day != day], today]))
        self._made.append(moves)
        return moves

    def _flows_kept_to(self, morning: Morning, due: Ints) -> Ints:
        """The days that are past, and then as much of the plan as the latest orders and wagons allow."""
        forecast = self._forecast
        programme = self._annealer.programme
        today = morning.day
        days, lanes = np.nonzero(due)
        latest = Scenario("outlook", Demand(lanes, days + 1, due[days, lanes]), morning.uncertainty)
        episode = Episode(forecast, latest, self._plan.fleet)
        keep = keeping_to(forecast, self._plan)
        for moves in self._made:
            episode.step(moves)
        on_time = episode.morning()
        episode.step(keep(replace(on_time, standing=morning.standing)))
        while not episode.done:
            episode.step(keep(episode.morning()))
        flows = columns_of_plan(programme, episode.plan()).astype(np.int64)
        # Wagons that have failed to arrive are expected tomorrow, so the search must not find them today.
        idle = programme.idle.start + (today - 1) * programme.places + np.arange(programme.places)
        flows[idle] -= (on_time.standing - morning.standing).ravel()[programme.network.places]
        return flows

    def _orders(self, morning: Morning) -> Ints:
        """By due day and lane, in whole loads. The safety stock is planned for as further loads."""
        forecast = self._forecast
        seen = morning.day + morning.uncertainty.notice_days
        loads, deviation = outlook(morning, self._settings["trust"])
        loads[seen:] *= 1 + self._settings["safety_stock"] * deviation / np.maximum(
            loads[seen:].sum(axis=0), 1
        )
        whole = np.diff(np.floor(loads.cumsum(axis=0) + 0.5), axis=0, prepend=0).astype(np.int64)
        day, lane = np.nonzero(whole)
        due = np.zeros_like(whole)
        np.add.at(
            due, (np.minimum(day + loaded_days(forecast)[lane], forecast.days - 1), lane), whole[day, lane]
        )
        return due

    def _new_annealer(self) -> Annealer:
        """A load due on day 1 gives each lane with orders a loaded trip on every day."""
        forecast = self._forecast
        fleet = self._plan.fleet
        ones = np.ones_like(self._cargo)
        columns = zip(vars(forecast.demand).values(), (self._cargo, ones, ones), strict=True)
        instance = replace(forecast, demand=Demand(*(np.append(*column) for column in columns)))
        types = range(len(forecast.wagon_types))
        if (lanes := first_lanes(instance, types, fleet)) is not None:
            lanes = np.unique(np.concatenate([lanes, self._cargo, lanes_of(forecast, self._plan.moves)]))
        programme, flows = first_flows(
            build_programme(instance, types, Goal.score_of(instance), fleet, None, lanes)
        )
        return Annealer(programme, prices_of(programme, flows, Clock()), DEFAULTS | {"parts": 1})
