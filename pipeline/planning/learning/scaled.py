"""The environment in the form that general learners expect: one flat observation, and numbers near 1."""

from functools import cached_property
from typing import Any

import gymnasium
import numpy as np

from railfleet.solvers.policies.best_plans import forecast_plan
from railfleet.solvers.policies.morning import Morning, Moves
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay

from .environment import FleetEnv, Observation

_LARGEST = 10.0  # of an observation's numbers


class ScaledFleetEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """A `FleetEnv` with other units.

    An action of zeros loads all that waits and does nothing else, so a new learner starts from a fair policy.
    An episode's rewards add up to 0 if nothing moves, and to about 1 at the score that the forecast promises.
    """

    def __init__(self, plain: FleetEnv) -> None:
        self._plain = plain
        self.forecast = forecast = plain.forecast
        self._lanes = len(forecast.lanes)
        self._wagons = max(float(forecast.demand.wagons.mean()) if len(forecast.demand) else 1.0, 1.0)
        size = gymnasium.spaces.flatdim(plain.observation_space)
        self.observation_space = gymnasium.spaces.Box(0, _LARGEST, (size,))
        self.action_space = gymnasium.spaces.Box(-1, 1, plain.action_space.shape)
        # Shares on an origin's lanes add up, so each of many lanes must move more gently.
        origins = forecast.lanes.wagon_type * len(forecast.stations) + forecast.lanes.origin
        self._rivals = np.bincount(origins)[origins]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        observation, info = self._plain.reset(seed=seed, options=options)
        return self._flat(observation), info

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        observation, reward, done, truncated, info = self._plain.step(self._shares(action))
        if done:
            reward -= self._plain.idle_score
        return self._flat(observation), reward / self._reward_unit, done, truncated, info

    @property
    def morning(self) -> Morning:
        return self._plain.morning

    @property
    def plan(self) -> Plan:
        return self._plain.plan

    @property
    def actual(self) -> Instance:
        return self._plain.actual

    def observation(self, morning: Morning) -> np.ndarray:
        return self._flat(self._plain.observation(morning))

    def moves(self, morning: Morning, action: np.ndarray) -> Moves:
        return self._plain.moves(morning, self._shares(action))

    @cached_property
    def _reward_unit(self) -> float:
        """What the forecast's best plan gains over leaving the fleet where it stands."""
        standing = replay(self.forecast, Plan(self.plan.fleet, self.plan.moves[:0]))
        idle = standing.score if standing.valid else self.forecast.score(0, self.forecast.idle_delay)
        return abs(forecast_plan(self.forecast).score - idle) or 1.0

    def _flat(self, observation: Observation) -> np.ndarray:
        """The day as a share of the horizon. Counts by their logarithm, in orders of the mean size."""
        parts = [
            values / self.forecast.days if name == "day" else np.log1p(values / self._wagons)
            for name, values in observation.items()
        ]
        return np.concatenate(parts, axis=None).clip(0, _LARGEST).astype(np.float32)

    def _shares(self, action: np.ndarray) -> np.ndarray:
        signed = self._plain.checked(action, least=-1)
        lanes = self._lanes
        shares = signed.clip(0, 1)
        shares[:lanes] = 1 - signed[:lanes].clip(-1, 0) ** 2
        shares[lanes : 2 * lanes] = shares[lanes : 2 * lanes] ** 2 / np.sqrt(self._rivals)
        return shares
