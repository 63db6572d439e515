"""`railfleet archive`."""

import shutil
import tempfile
from importlib import metadata
from pathlib import Path

from railfleet.solvers.errors import InputError

from ..analysis.result_files import result_files
from ..common.atomic import write_atomically
from ..common.safe_text import safe_name
from ..common.terminal import note
from ..experiment.publishing import save_record
from ..files.outputs import check_file, files_in, unedited_files
from ..files.plan.marker import PLAN_FOLDER
from ..files.problems import listed
from ..report.experiment.page import render_report
from ..store.models import read_model, write_model
from ..store.record import RunRecord
from ..store.run_folder import RunFolder
from ..store.store import Store
from .changes import require_unchanged
from .inputs import EXPERIMENT, InputCopier
from .privacy import Relocation, anonymous
from .screening import Screen
from .time_limits import timed_keys
from .zipped import ARCHIVE, ArchiveIndex, write_archive

_README = """\
Run {id} of the experiment {name}, made with Railfleet {version} on Python {python}.

{experiment:<16} the experiment, beside its instances and its solvers' code and data
results/         the report, the tables, the best plans and any trained models
constraints.txt  the versions of the libraries, for `pip install -c constraints.txt`

`railfleet verify FILE.zip` runs the experiment again, with this archive's code, and compares the results.
"""


def pack(store: Store, record: RunRecord, path: Path, screen: Screen) -> list[str]:
    """Returns the names of the archive's files. `screen` then knows those that were left out."""
    check_file(path, ARCHIVE)
    if not (source := store.folder(record.id)):
        raise InputError(f"run {record.id} is only on MLflow. An archive needs its folder in {store.path}.")
    if (
        record.tuned is None
        or not (source.path / "tuning.csv").exists()
        or record.status not in ("finished", "failed")
    ):
        raise InputError(f"run {record.id} has not finished. Let it finish, or continue it with --resume.")
    relocation = Relocation([Path(record.origin.file).parent, Path.cwd(), store.path])
    with tempfile.TemporaryDirectory(prefix="railfleet-") as scratch:
        root = Path(scratch)
        copier = InputCopier(record, root, relocation, screen)
        file = (copier.home / EXPERIMENT).relative_to(root).as_posix()
        index = ArchiveIndex(record.id, source.manifest().stage, file, timed_keys(store, source), {})
        try:
            experiment = copier.copy(source.manifest().identity["settings"]["algorithms"])
            require_unchanged(record, source, copier)
            record = anonymous(record, experiment, file, relocation)
            _write_results(source, index.run_folder(root), record, relocation)
            relocation.require_none_in(root, copier.included)
        except InputError as error:
            raise InputError(f"run {record.id} cannot be archived:", *error.problems) from None
        write_atomically(index.run_folder(root).report, render_report(record, []))
        write_atomically(root / "constraints.txt", _constraints(record))
        versions = {
            "version": record.environment.code_version,
            "python": record.environment.libraries["python"],
        }
        write_atomically(root / "README.txt", _README.format(**vars(index), name=record.name, **versions))
        return write_archive(path, index, root)


def _write_results(source: RunFolder, target: RunFolder, record: RunRecord, relocation: Relocation) -> None:
    """As a store, which `report`, `compare` and `load_results` can open."""
    store = Store(target.path.parent)
    store.create()
    for lock in store.path.glob(".*"):
        lock.unlink()
    save_record(target, record)
    for name, text in result_files(record).items():
        write_atomically(target.path / name, text)
    _copy_models(source, target, record, relocation)
    _copy_plans(source, target)
    # A sweep over a setting that names a file has that path in its labels.
    for old, new in zip(source.record().algorithms, record.algorithms, strict=True):
        for plan in target.path.glob(f"plans/*/{safe_name(old)}"):
            plan.rename(plan.with_name(safe_name(new)))


def _copy_plans(source: RunFolder, target: RunFolder) -> None:
    """Only what the run wrote. The user may since have edited a plan, or put files beside it."""
    for plan in source.path.glob("plans/*/*/"):
        names = unedited_files(plan, PLAN_FOLDER)
        for name in names:
            copy = target.path / plan.relative_to(source.path) / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(plan / name, copy)
        if others := sorted(set(files_in(plan)) - set(names)):
            note(f"Warning: {listed(others)} in {plan} is not as the run wrote it, and is left out.")


def _copy_models(source: RunFolder, target: RunFolder, record: RunRecord, relocation: Relocation) -> None:
    """Those that the replications had. `verify` trains its own, so it can do without one."""
    for training in {one.key: one for one in record.trainings}.values():
        name = f"the model of {training.algorithm} on {training.instance}"
        if not (found := read_model(source.models, training.key)):
            note(f"Warning: {name} is missing or damaged in the store, and is left out.")
        elif any(relocation.leaks(source.models / f"{training.key}.pickle")):
            note(f"Warning: {name} holds a path of this machine, as a pickled lambda does, and is left out.")
        else:
            write_model(target.models, training, found[1])


def _constraints(record: RunRecord) -> str:
    """A user's solver may import any library, so all that are installed are listed."""
    installed = {one.name.lower(): one.version for one in metadata.distributions() if one.name}
    recorded = {name: version for name, version in record.environment.libraries.items() if name != "python"}
    recorded["railfleet"] = record.environment.code_version.partition("+")[0]
    lines = ["# As the run recorded them", *(f"{name}=={version}" for name, version in recorded.items())]
    lines.append("# As they were installed when the archive was made")
    lines += [f"{name}=={installed[name]}" for name in sorted(installed.keys() - recorded.keys())]
    return "\n".join(lines) + "\n"
