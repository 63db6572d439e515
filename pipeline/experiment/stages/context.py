"""What the stages of a running experiment share."""

from concurrent.futures import Future
from dataclasses import dataclass, field
from statistics import fmean

from railfleet.solvers.core.result import gap_to, target_score
from railfleet.solvers.errors import RailfleetError
from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.storage import Storage

from ...store.record import InstanceFacts, StoredResult
from ...studies.study import Study
from ..config.definition import Experiment
from ..config.uncertainty import Role
from .collector import ResultCollector

_NEAR_ZERO = 0.1  # of a typical bound
_ROUNDING = 1e-6
_SCENARIOS_SAMPLED = 10


@dataclass(frozen=True)
class Context:
    run_id: str
    experiment: Experiment
    study: Study
    collector: ResultCollector
    facts: dict[str, Future[InstanceFacts]]  # by instance name; solved beside the searches
    storage: Storage | None
    _typical: dict[tuple[str, Role], float] = field(default_factory=dict)

    def bound(self, instance: Instance, output: StoredResult) -> float:
        bound = output.bound if instance.uncertainty else self.facts[instance.name].result().bound
        assert bound is not None
        return bound

    def target(self, instance: Instance, target_gap: float | None) -> float | None:
        """The score at which a run stops. It waits for the instance's bound."""
        return (
            None if target_gap is None else target_score(self.facts[instance.name].result().bound, target_gap)
        )

    def gap(self, instance: Instance, output: StoredResult) -> float | None:
        """Raises if the score is above the bound, since then one of the two is wrong."""
        bound = self.bound(instance, output)
        try:
            return gap_to(bound, output.score)
        except RailfleetError as error:
            raise RailfleetError(
                f"instance {instance.name}: {error}. No gap can be trusted, so the experiment stops. "
                "Delete the store's folder `exact` to have the bound proven again."
            ) from None

    def scale(self, instance: Instance, bound: float, role: Role) -> float:
        """What tuning divides a shortfall by. Near a bound of 0 a gap would drown those of all other runs."""
        typical = self._typical_bound(instance, role)
        return abs(bound) if abs(bound) >= _NEAR_ZERO * typical else typical

    def _typical_bound(self, instance: Instance, role: Role) -> float:
        """The mean size of the bounds that are not 0. If all are, the money that is at stake."""
        if (instance.name, role) not in self._typical:
            bounds = [self.facts[instance.name].result().bound]
            if scenarios := self.experiment.scenarios.get(instance.name):
                numbers = range(1, min(scenarios.count(role), _SCENARIOS_SAMPLED) + 1)
                bounds = self.study.bounds(instance, [scenarios.get(role, n) for n in numbers])
            sizes = [abs(bound) for bound in bounds if abs(bound) > _ROUNDING]
            self._typical[instance.name, role] = fmean(sizes) if sizes else _at_stake(instance)
        return self._typical[instance.name, role]


def _at_stake(instance: Instance) -> float:
    """The score of all loads' revenues, costs and delay, with a wagon for each load and a spare one."""
    trips = (abs(instance.lanes.revenue) + abs(instance.lanes.loaded_cost)) @ instance.lane_loads
    wagons = instance.days * abs(instance.ownership_cost_per_day) @ (instance.fleet_bounds.sum(axis=1) + 1)
    return instance.score(float(trips + wagons), 0) - instance.score(0, instance.idle_delay) or 1
