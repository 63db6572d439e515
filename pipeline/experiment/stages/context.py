"""What the stages of a running experiment share."""

from concurrent.futures import Future
from dataclasses import dataclass

from railfleet.solvers.core.result import gap_to
from railfleet.solvers.errors import RailfleetError
from railfleet.solvers.problem.instance import Instance
from railfleet.tuning.storage import Storage

from ...analysis.indicators import indicators
from ...store.record import InstanceFacts, StoredResult
from ..config.definition import Experiment
from .collector import ResultCollector
from .dispatcher import RunDispatcher


@dataclass(frozen=True)
class Context:
    run_id: str
    experiment: Experiment
    runs: RunDispatcher
    collector: ResultCollector
    facts: dict[str, Future[InstanceFacts]]  # by instance name; solved beside the searches
    storage: Storage | None
    cpus: int

    def gap(self, instance: Instance, output: StoredResult) -> float | None:
        """Raises if the score is above the bound, since then one of the two is wrong."""
        bound = output.bound if instance.uncertainty else self.facts[instance.name].result().bound
        assert bound is not None
        try:
            return gap_to(bound, output.score)
        except RailfleetError as error:
            raise RailfleetError(
                f"instance {instance.name}: {error}. No gap can be trusted, so the experiment stops. "
                "Delete the store's folder `exact` to have the bound proven again."
            ) from None

    def error(self, instance: Instance, output: StoredResult | None) -> float | None:
        """What tuning minimises. None for a run that failed."""
        if output is None:
            return None
        facts, gap = self.facts[instance.name].result(), self.gap(instance, output)
        if self.experiment.tuning and self.experiment.tuning.objective == "hypervolume":
            return 1 - indicators(output.front, facts).hypervolume
        # Under a bound of 0 a gap has no value, and the shortfall itself orders the runs.
        return -output.score if gap is None else gap
