"""What the stages of a running experiment share."""

from concurrent.futures import Future
from dataclasses import dataclass

from railfleet.pipeline.analysis.indicators import indicators
from railfleet.pipeline.cluster.requests import RunOutput
from railfleet.pipeline.experiment.definition import Experiment
from railfleet.pipeline.experiment.findings import Findings
from railfleet.pipeline.experiment.runs import Runs
from railfleet.pipeline.store.record import InstanceFacts
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.result import gap_to
from railfleet.tuning.storage import Storage


@dataclass(frozen=True)
class Context:
    run_id: str
    experiment: Experiment
    runs: Runs
    findings: Findings
    facts: dict[str, Future[InstanceFacts]]  # by instance name; solved beside the searches
    storage: Storage | None
    cpus: int

    def gap(self, instance: Instance, output: RunOutput) -> float | None:
        return gap_to(self.facts[instance.name].result().bound, output.score)

    def error(self, instance: Instance, output: RunOutput | None) -> float | None:
        """What tuning minimises. None for a run that failed."""
        if output is None:
            return None
        facts = self.facts[instance.name].result()
        if self.experiment.tuning and self.experiment.tuning.objective == "hypervolume":
            return 1 - indicators(output.front, facts).hypervolume
        gap = gap_to(facts.bound, output.score)
        # Under a bound of 0 a gap has no value, and the shortfall itself orders the runs.
        return -output.score if gap is None else gap
