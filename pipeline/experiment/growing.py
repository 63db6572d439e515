"""`--from`: which results of an earlier experiment run a new one may take.

A run's key in the journal covers its instance, solver, settings, seed and budget, so an equal key is the same
run, and its line says which libraries it had. What is left to decide is whether the machine or a solver's
data could have made a difference.
"""

from pathlib import Path

from railfleet.solvers.errors import InputError

from ..analysis.differences import changed_values
from ..cluster.job import Job
from ..common.terminal import note
from ..files.problems import listed
from ..store.record import BY_THE_CLOCK, JournalLine
from ..tracking.archive import Archive
from .config.definition import Experiment

_DECIDING_SPEED = ("cpu", "system")


class EarlierRun:
    def __init__(self, archive: Archive, reference: str, name: str) -> None:
        self._record = archive.record(reference, name)
        self.id = self._record.id
        if not (folder := archive.store.folder(self.id)):
            raise InputError(
                f"run {self.id} is only on MLflow. --from needs its folder in {archive.store.path}."
            )
        self._results = folder.results()
        self._models = folder.models
        self._same_speed = False
        self._other_data: set[str] = set()  # labels
        self._other_libraries: set[str] = set()
        if not folder.was_isolated():
            note(
                f"Warning: nothing is taken from run {self.id}, in which your solver could affect every run."
            )
            self._results = {}

    def compare_with(self, experiment: Experiment, hardware: dict[str, str]) -> None:
        """Call it before taking anything. `hardware` is that of the workers now."""
        before = self._record.environment
        known = {one.varied_from or label: one.data for label, one in self._record.algorithms.items()}
        known |= {label: one.data for label, one in self._record.algorithms.items()}
        for label, algorithm in experiment.algorithms.items():
            now = experiment.data[label]
            then = known.get(label, known.get(algorithm.base, now))
            if files := [name for name, *_ in changed_values(then, now)]:
                self._other_data.add(label)
                note(f"Run {self.id} did not have today's {listed(files)}, so {label}'s runs are made again.")
            libraries = experiment.libraries[label]
            if any(before.all_versions.get(name, version) != version for name, version in libraries.items()):
                self._other_libraries.add(label)
        self._same_speed = all(before.hardware.get(part) == hardware[part] for part in _DECIDING_SPEED)
        if not self._same_speed:
            note(
                f"Run {self.id} was made on other hardware. Its replications, whose times are compared, "
                "and its runs that a time limit ended are made again."
            )

    def result_for(self, job: Job) -> JournalLine | None:
        if job.label in self._other_data or not (line := self._results.get(job.key)):
            return None
        timed = job.stage == "replication" or line.output.stopped_by in BY_THE_CLOCK
        return line if self._same_speed or not timed else None

    def models_for(self, label: str) -> Path | None:
        """The folder of trained models, unless something has changed that could change them."""
        return None if label in self._other_data | self._other_libraries else self._models
