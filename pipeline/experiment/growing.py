"""`--from`: which results of an earlier experiment run a new one may take.

A run's key in the journal covers its instance, solver, settings, seed and budget, so an equal key is the same
run. What is left to decide is whether the machine, the libraries or a solver's data could have made a
difference.
"""

from collections.abc import Callable
from pathlib import Path

from railfleet.solvers.errors import InputError
from railfleet.solvers.registry import names

from ..analysis.differences import changed_values
from ..cluster.job import Job
from ..common.machine import SOLVER_LIBRARIES, versions
from ..common.terminal import note
from ..files.problems import listed
from ..store.format_1 import is_of_first_release
from ..store.journal import read_journal
from ..store.record import StoredResult
from ..tracking.archive import Archive

_DECIDING_SPEED = ("cpu", "system")

Inherited = Callable[[Job], StoredResult | None]


class EarlierRun:
    def __init__(self, archive: Archive, reference: str, name: str) -> None:
        self._record = archive.record(reference, name)
        self.id = self._record.id
        if not (folder := archive.store.folder(self.id)):
            raise InputError(
                f"run {self.id} is only on MLflow. --from needs its folder in {archive.store.path}."
            )
        self._results = read_journal(folder.journal)
        self._models = folder.models
        self._sound: set[str] = set()  # the labels whose data and libraries are as they were
        own_solvers = any(one.use not in names() for one in self._record.algorithms.values())
        if own_solvers and is_of_first_release(folder.manifest().identity):
            note(
                f"Warning: nothing is taken from run {self.id}: in 0.1.0 your solver could affect every run."
            )
            self._results = {}

    def results_for(
        self, hardware: dict[str, str], data: dict[str, dict[str, str]], bases: dict[str, str] | None = None
    ) -> Inherited:
        """`hardware` is that of the workers now, and `data` is `Experiment.data`.

        `bases` has each label as it is without `vary`.
        """
        stale = set()
        known = {one.varied_from or label: one.data for label, one in self._record.algorithms.items()}
        known |= {label: one.data for label, one in self._record.algorithms.items()}
        for label, now in data.items():
            then = known.get(label, known.get((bases or {}).get(label, label), now))
            if files := [name for name, *_ in changed_values(then, now)]:
                stale.add(label)
                note(f"Run {self.id} did not have today's {listed(files)}, so {label}'s runs are made again.")
        before = self._record.environment
        same_speed = all(before.hardware.get(part) == hardware[part] for part in _DECIDING_SPEED)
        same_libraries = all(
            before.libraries.get(name) == v for name, v in versions(SOLVER_LIBRARIES).items()
        )
        if not same_speed:
            note(
                f"Run {self.id} was made on other hardware. Its replications, whose times are compared, "
                "and its runs that a time limit ended are made again."
            )
        if not same_libraries:
            note(f"Run {self.id} had other libraries, so only runs of the compiled searches are taken.")

        self._sound = set(data) - stale if same_libraries else set()

        def inherited(job: Job) -> StoredResult | None:
            result = None if job.label in stale else self._results.get(job.key)
            timed = result and (job.stage == "replication" or result.stopped_by in ("time_limit", "patience"))
            # The compiled searches draw their own random numbers, and use no library for their results.
            return result if (same_speed or not timed) and (same_libraries or job.run.solver.sliced) else None

        return inherited

    def models_for(self, label: str) -> Path | None:
        """The folder of trained models, if `results_for` has found nothing that could change them."""
        return self._models if label in self._sound else None
