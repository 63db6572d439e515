"""What an experiment has found so far, gathered from its threads."""

import platform
import threading
import time
from collections.abc import Iterable
from dataclasses import replace

from railfleet import __version__
from railfleet.solvers.core.result import gap_to
from railfleet.tuning.outcome import Settings, Standing, TuningOutcome

from ...common.machine import LIBRARIES, hardware, versions
from ...common.redaction import redact_all
from ...common.shipping import source_digest
from ...plugins.libraries import is_unreleased
from ...store.past_run import Origin, Status
from ...store.record import (
    EXACT,
    AlgorithmFacts,
    Environment,
    Failure,
    InstanceFacts,
    Replication,
    RunRecord,
    StoredResult,
    Training,
    TuningRun,
)
from ..config.definition import Experiment


class ResultCollector:
    def __init__(
        self, experiment: Experiment, run_id: str, origin: Origin, started: str, seconds: float
    ) -> None:
        """`seconds` were spent on earlier attempts."""
        self._experiment = experiment
        self._lock = threading.Lock()
        self._clock_start = time.monotonic() - seconds
        self._tuning: dict[str, TuningOutcome] = {}
        self._standings: dict[str, Standing] = {}
        self.has_news = False  # a study has ended a round since the last record was made
        self._tuning_runs: list[TuningRun] = []
        self._trial_settings: dict[str, dict[int, Settings]] = {}
        self._facts: dict[str, InstanceFacts] = {}
        self._outputs: dict[tuple[str, str, int], tuple[int, StoredResult]] = {}
        self._trainings: dict[tuple[str, str, int], Training] = {}
        self._environment = _environment(experiment)
        self._id = run_id
        self._origin = origin
        self._started = started

    def add_tuning(self, label: str, outcome: TuningOutcome) -> None:
        with self._lock:
            self._tuning[label] = outcome

    def add_standing(self, label: str, standing: Standing) -> None:
        with self._lock:
            self._standings[label] = replace(standing, settings=redact_all(standing.settings))
            self.has_news = True

    def add_tuning_run(self, run: TuningRun, settings: Settings) -> None:
        with self._lock:
            self._tuning_runs.append(run)
            self._trial_settings.setdefault(run.algorithm, {})[run.trial] = redact_all(settings)

    def add_instance(self, facts: InstanceFacts) -> None:
        with self._lock:
            self._facts[facts.name] = facts

    def add_replication(
        self, instance: str, label: str, number: int, seed: int, output: StoredResult
    ) -> None:
        with self._lock:
            self._outputs[instance, label, number] = seed, output

    def add_training(self, training: Training) -> None:
        with self._lock:
            self._trainings[training.instance, training.algorithm, training.number] = training

    def chosen(self, label: str) -> Settings:
        """What tuning chose, now or in the run whose settings are reused."""
        return self._tuning[label].tuned if label in self._tuning else self._experiment.reused.get(label, {})

    def tuned(self) -> dict[str, Settings]:
        algorithms = self._experiment.algorithms
        return redact_all({label: self.chosen(label) | algorithms[label].fixed for label in algorithms})

    def best_plans(self) -> dict[tuple[str, str], str]:
        """The packed plan with the best score, by instance and label. A tie goes to the first replication.

        A policy's best plan would be that of the luckiest scenario, so it gives the first scenario's.
        """
        with self._lock:
            ranked = sorted(self._outputs.items(), key=lambda item: (item[1][1].score, -item[0][2]))
        if self._experiment.scenarios:
            ranked = [item for item in ranked if item[0][2] == 1]
        return {key[:2]: output.plan for key, (_, output) in ranked}

    def record(self, status: Status, failures: list[Failure]) -> RunRecord:
        """In the experiment's own order, whatever order the runs ended in."""
        experiment = self._experiment
        labels = [*self._experiment.algorithms, EXACT]
        with self._lock:
            self.has_news = False
            facts = [self._facts[one.name] for one in experiment.instances if one.name in self._facts]
            by_name = {one.name: (place, one) for place, one in enumerate(facts)}

            def in_order(keys: Iterable[tuple[str, str, int]]) -> list[tuple[str, str, int]]:
                known = (key for key in keys if key[0] in by_name)
                return sorted(known, key=lambda key: (by_name[key[0]][0], labels.index(key[1]), key[2]))

            runs = [self._replication(by_name[key[0]][1], key) for key in in_order(self._outputs)]
            machines = [output.hardware for key, (_, output) in self._outputs.items() if key[1] != EXACT]
            return RunRecord(
                id=self._id,
                name=experiment.name,
                started=self._started,
                seconds=time.monotonic() - self._clock_start,
                status=status,
                experiment=redact_all(experiment.resolved),
                environment=replace(self._environment, hardware=_merged(machines or [hardware()])),
                algorithms={label: self._algorithm(label) for label in experiment.algorithms},
                instances=facts,
                replications=runs,
                tuning={label: self._tuning[label] for label in labels if label in self._tuning},
                failures=sorted(failures, key=lambda one: (one.stage, one.instance, one.algorithm, one.seed)),
                fingerprints=experiment.fingerprints,
                origin=self._origin,
                tuned_on=experiment.tuned_on,
                trainings=[self._trainings[key] for key in in_order(self._trainings)],
                tuning_runs=sorted(
                    self._tuning_runs,
                    key=lambda run: (labels.index(run.algorithm), run.trial, run.repeat, run.instance),
                ),
                trial_settings={label: dict(trials) for label, trials in self._trial_settings.items()},
                tuned=self.tuned(),
                tuned_at=experiment.tuned_at,
                standings={label: self._standings[label] for label in labels if label in self._standings},
            )

    def _algorithm(self, label: str) -> AlgorithmFacts:
        algorithm = self._experiment.algorithms[label]
        solver = algorithm.solver
        settings = redact_all(self._experiment.as_replicated(algorithm, self.chosen(label))[0])
        data = self._experiment.data[label]
        varied = redact_all(algorithm.varied)
        return AlgorithmFacts(solver.name, solver.identity, settings, data, varied, algorithm.varied_from)

    def _replication(self, facts: InstanceFacts, key: tuple[str, str, int]) -> Replication:
        seed, result = self._outputs[key]
        scenarios = self._experiment.scenarios.get(facts.name)
        scenario = scenarios.get("replication", key[2]) if scenarios else None
        training = self._experiment.training_number(key[2])
        return Replication(
            **vars(replace(result, plan="", hardware={})),  # those are kept elsewhere in the store
            instance=key[0],
            algorithm=key[1],
            replication=key[2],
            seed=seed,
            gap=gap_to(result.bound if scenario and result.bound is not None else facts.bound, result.score),
            scenario=scenario.name if scenario else "",
            scenario_digest=scenario.digest if scenario else "",
            training=training if (*key[:2], training) in self._trainings else None,
        )


def _environment(experiment: Experiment) -> Environment:
    imported = {name: one for libraries in experiment.libraries.values() for name, one in libraries.items()}
    unreleased = {name: version for name, version in imported.items() if is_unreleased(name)}
    released = {name: version for name, version in imported.items() if name not in unreleased}
    return Environment(
        code_version=f"{__version__}+{source_digest()[:8]}",
        libraries={"python": platform.python_version()} | versions(LIBRARIES) | released,
        hardware=hardware(),
        unreleased_code=unreleased,
    )


def _merged(machines: list[dict[str, str]]) -> dict[str, str]:
    return {part: "; ".join(sorted({machine[part] for machine in machines})) for part in machines[0]}
