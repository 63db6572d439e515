"""`railfleet verify`."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..analysis.differences import changed_values
from ..common.folder_swap import is_vacant
from ..experiment.runner import run_experiment
from ..store.migration import earlier_tuning
from ..store.record import RunRecord
from ..store.run_folder import RunFolder
from .findings import Check, Verdict, checks, file_checks, verdict_of
from .time_limits import timed_stages
from .zipped import digests_of, unpack_archive

# Another's experiment must not end up in the user's own databases.
_SHARED_DATABASES = ("MLFLOW_TRACKING_URI", "RAILFLEET_STORAGE")


@dataclass(frozen=True)
class Verification:
    id: str
    name: str
    checks: list[Check]
    versions: list[str]  # what is not as it was in the archive's run

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks)


def verify(path: Path, keep: Path | None, cluster: str | None, workers: int | None) -> Verification:
    """With `keep`, that folder keeps the unpacked `archive`, and the new run's store, `again`."""
    if keep and not is_vacant(keep):
        raise InputError(f"{keep} already exists. Choose another path.")
    with ExitStack() as stack:
        folder = (
            keep or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railfleet-")))
        ).resolve()
        (unpacked := folder / "archive").mkdir(parents=True)
        try:
            index = unpack_archive(path, unpacked)
        except (InputError, OSError):
            if not any(unpacked.iterdir()):
                unpacked.rmdir()
            raise
        old = index.run_folder(unpacked)
        file = unpacked / index.experiment
        before = old.record()
        files = list(file_checks(index.files, digests_of(unpacked)))
        with chdir(file.parent), _without(_SHARED_DATABASES):
            tune_only = index.stage == "tune"
            result = run_experiment(
                file,
                earlier_tuning(before.experiment),
                store=folder / "again",
                cluster=cluster,
                workers=workers,
                tune_only=tune_only,
                track=False,
            )
        new = RunFolder(result.folder)
        now = new.record()
        found = checks(old, new, timed_stages(new, index.timed_runs))
        return Verification(index.id, before.name, [*files, *found], _other_versions(before, now))


def _other_versions(before: RunRecord, now: RunRecord) -> list[str]:
    old, new = (
        {"railfleet": one.code_version, **one.all_versions} for one in (before.environment, now.environment)
    )
    return [f"{name} was {was}, and is {is_now}" for name, was, is_now in changed_values(old, new) if was]


@contextmanager
def _without(variables: tuple[str, ...]) -> Iterator[None]:
    removed = {name: os.environ.pop(name) for name in variables if name in os.environ}
    try:
        yield
    finally:
        os.environ.update(removed)
