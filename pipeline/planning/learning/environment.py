"""The day-by-day simulation as a Gymnasium environment."""

from dataclasses import replace
from typing import Any

import gymnasium
import numpy as np

from railfleet.solvers.core.result import require_valid
from railfleet.solvers.core.settings import require
from railfleet.solvers.core.solver import derived_seed
from railfleet.solvers.model.rules.hire import HireTerms
from railfleet.solvers.policies.answers import checked_fleet
from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.policies.episode import Episode
from railfleet.solvers.policies.morning import Morning, Moves, days_until_free, wagons_leaving
from railfleet.solvers.problem.instance import MAX_WAGONS, Demand, Instance, Ints, Uncertainty
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from railfleet.solvers.problem.rule import can_add_wagons
from railfleet.solvers.problem.scenario import release_days, scenario_of
from railfleet.solvers.registry import built_in

Observation = dict[str, np.ndarray]
_MOST_DAYS_AHEAD = 14


class FleetEnv(gymnasium.Env[Observation, np.ndarray]):
    """An episode's rewards add up to its plan's score, as the replay finds it.

    An action has a share from 0 to 1 for each lane's waiting loads, then one for each lane of the wagons
    that are left at its origin, to send empty. Where wagons can be hired, a share of the offer and a share
    of those that may be handed back follow, each by type and station. An action is cut to what is possible.
    """

    def __init__(self, instance: Instance, fleet: Ints | None = None) -> None:
        # An agent is judged on the instance's own scenarios, so it must not train on them.
        self.forecast = replace(instance, uncertainty=instance.uncertainty or Uncertainty(), scenarios=())
        built_in("keep").check_instance(self.forecast)
        self._fleet = None if fleet is None else checked_fleet(instance, fleet)
        self._days_ahead = min(int(days_until_free(instance)[0].max(initial=1)), _MOST_DAYS_AHEAD)
        self._episode: Episode | None = None
        lanes = len(instance.lanes)
        ahead = self._days_ahead
        shapes: dict[str, tuple[int, ...]] = {"day": (1,), "standing": instance.shape, "waiting": (lanes,)}
        shapes |= {"coming": (ahead, *instance.shape), "orders": (ahead, lanes)}
        self._offered = None
        if can_add_wagons(instance):
            most = HireTerms(instance).most
            self._offered = np.where(most < MAX_WAGONS, most, instance.fleet_bounds)
            shapes |= {"on_hire": instance.shape, "returnable": instance.shape}
        if table := instance.tables.get("capacity"):
            shapes |= {"wagons_left": (len(table),), "trains_left": (len(table),)}
        highs = dict.fromkeys(shapes, MAX_WAGONS) | {"day": instance.days + 1}
        boxes = {name: gymnasium.spaces.Box(0, highs[name], shape) for name, shape in shapes.items()}
        self.observation_space: Any = gymnasium.spaces.Dict(dict[str, Any](boxes))
        hires = 0 if self._offered is None else self._offered.size
        self.action_space = gymnasium.spaces.Box(0, 1, (2 * (lanes + hires),))

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Draws a scenario, from a stream that neither `simulate` nor an experiment uses."""
        super().reset(seed=seed)
        scenario = scenario_of(self.forecast, 1, derived_seed("environment", self.np_random.random()))
        fleet = forecast_plan(self.forecast).plan.fleet if self._fleet is None else self._fleet
        self.actual = scenario.applied_to(self.forecast)
        self._episode = Episode(self.forecast, scenario, fleet)
        self.morning = self._episode.morning()
        self._paid = 0.0
        self._reached = self._score_so_far()
        self.idle_score = self._reached or 0.0  # if nothing moved
        return self.observation(self.morning), {}

    def step(self, action: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """The reward is what the day adds to the score. The last also bears the score of doing nothing."""
        if (episode := self._episode) is None or episode.done:
            raise gymnasium.error.ResetNeeded("call reset() to start an episode")
        episode.step(self.moves(self.morning, action))
        self.morning = episode.morning()
        reward = 0.0
        info = dict[str, Any]()
        if episode.done:
            outcome = replay(self.actual, episode.plan())
            require_valid(outcome)
            reward = outcome.score - self._paid
            info = {"profit": outcome.profit, "delay": outcome.delay, "score": outcome.score}
        elif (score := self._score_so_far()) is not None:
            reward = 0.0 if self._reached is None else score - self._reached
            self._reached = score
        self._paid += reward
        return self.observation(self.morning), float(reward), episode.done, False, info

    @property
    def plan(self) -> Plan:
        """The episode's moves so far."""
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() to start an episode")
        return self._episode.plan()

    def observation(self, morning: Morning) -> Observation:
        """With `moves`, this makes a policy of a trained agent. Neither needs an episode."""
        day = morning.day
        coming = morning.coming[morning.day + 1 :][: self._days_ahead]
        arrays = {"day": np.array([day]), "standing": morning.standing, "waiting": morning.waiting}
        arrays["coming"] = np.pad(coming, ((0, self._days_ahead - len(coming)), (0, 0), (0, 0)))
        arrays["orders"] = self._by_day(morning.orders, day) + self._by_day(morning.expected, day)
        if morning.returnable is not None:
            arrays |= {"on_hire": morning.on_hire, "returnable": morning.returnable[day]}
        if "capacity" in self.forecast.tables:
            today = min(day, self.forecast.days)
            arrays |= {"wagons_left": morning.wagons_left[today], "trains_left": morning.trains_left[today]}
        return {name: np.clip(values, 0, MAX_WAGONS).astype(np.float32) for name, values in arrays.items()}

    def moves(self, morning: Morning, action: np.ndarray) -> Moves:
        lanes = self.forecast.lanes
        to_load, to_send, of_hire = np.split(self.checked(action), [len(lanes), 2 * len(lanes)])
        hires = []
        origins = (lanes.wagon_type, lanes.origin)
        if self._offered is not None and morning.returnable is not None:
            hires = list(
                _whole(
                    of_hire.reshape(2, *self._offered.shape)
                    * [self._offered, morning.returnable[morning.day]]
                )
            )
        loaded = _whole(to_load * morning.waiting)
        left = (
            morning.standing - wagons_leaving(self.forecast, loaded) + (hires[0] - hires[1] if hires else 0)
        )
        asked = np.zeros(left.shape)
        np.add.at(asked, origins, to_send)
        empty = _whole(to_send / np.maximum(asked, 1)[origins] * np.maximum(left, 0)[origins])
        return morning.possible(loaded, empty, *hires)

    def checked(self, action: np.ndarray, least: int = 0) -> np.ndarray:
        numbers = np.asarray(action, dtype=float)
        shape = self.action_space.shape
        fits = numbers.shape == shape and not np.isnan(numbers).any()
        require(fits, f"an action is an array of numbers from {least} to 1, of the shape {shape}")
        return numbers.clip(least, 1)

    def _by_day(self, orders: Demand, today: int) -> Ints:
        """By lane, the loads for which a wagon can first be taken on each of the next days."""
        ahead = release_days(self.forecast, orders) - today - 1
        soon = (ahead >= 0) & (ahead < self._days_ahead)
        loads = np.zeros((self._days_ahead, len(self.forecast.lanes)), dtype=np.int64)
        np.add.at(loads, (ahead[soon], orders.lane[soon]), orders.wagons[soon])
        return loads

    def _score_so_far(self) -> float | None:
        """If no more wagons moved. None if the plan could not end so."""
        outcome = replay(self.actual, self.plan)
        return outcome.score if outcome.valid else None


def _whole(wagons: np.ndarray) -> Ints:
    return np.rint(wagons).astype(np.int64)
