"""An archive's format: a zip file, with `archive.json` to say what it holds."""

import hashlib
import io
import json
import shutil
import zipfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from railfleet.solvers.errors import InputError

from ..common.safe_text import CONTROL, quoted
from ..files.outputs import FileKind, with_zip_comment, write_file
from ..store.record import Stage
from ..store.run_folder import RunFolder
from ..store.store import RUN_ID
from ..store.versioned import from_json, to_json

INDEX = "archive.json"
RESULTS = "results"


@dataclass(frozen=True)
class ArchiveIndex:
    id: str  # of the run. `results` is a store that holds it
    stage: Stage
    experiment: str  # the file's place. It runs in that folder
    timed_runs: list[str]  # the journal's keys of the solver runs that a time limit has ended
    files: dict[str, str]  # the SHA-256 of each other file

    def run_folder(self, unpacked: Path) -> RunFolder:
        return RunFolder(unpacked / RESULTS / self.id)


def _is_archive(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return INDEX in archive.namelist()
    return False


ARCHIVE = FileKind("an archive", with_zip_comment, recognises=_is_archive)


def write_archive(path: Path, index: ArchiveIndex, folder: Path) -> list[str]:
    """Packs `folder`, without its files' times and owners. Returns the files' names."""
    index = replace(index, files=digests_of(folder))
    (folder / INDEX).write_text(json.dumps(json.loads(to_json(index)), indent=1), encoding="utf-8")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in (INDEX, *index.files):
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (folder / name).read_bytes(), zipfile.ZIP_DEFLATED)
    write_file(path, ARCHIVE, packed.getvalue())
    return [INDEX, *index.files]


def unpack_archive(path: Path, folder: Path) -> ArchiveIndex:
    """Nothing is written unless every name stays inside `folder`. A link becomes a plain file."""
    try:
        with zipfile.ZipFile(path) as archive:
            if INDEX not in archive.namelist():
                raise InputError(f"{path} has no {INDEX}, so `railfleet archive` did not write it")
            for entry in archive.infolist():
                _require_inside(entry.filename, path)
            if sum(entry.file_size for entry in archive.infolist()) > shutil.disk_usage(folder).free:
                raise InputError(f"{path} unpacks to more than is free in {folder}")
            index = from_json(ArchiveIndex, archive.read(INDEX), f"{INDEX} of {path}")
            _require_inside(index.experiment, path)
            if not RUN_ID.fullmatch(index.id):
                raise InputError(f"{path} is damaged: {quoted(index.id)} is not the id of a run")
            archive.extractall(folder)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path} cannot be read as a zip file: {error}") from None
    return index


def digests_of(folder: Path) -> dict[str, str]:
    files = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / INDEX)
    return {path.relative_to(folder).as_posix(): sha256_of(path) for path in files}


def sha256_of(path: Path) -> str:
    with path.open("rb") as contents:
        return hashlib.file_digest(contents, "sha256").hexdigest()


def _require_inside(name: str, path: Path) -> None:
    place = PurePosixPath(name.replace("\\", "/"))
    if place.is_absolute() or ".." in place.parts or CONTROL.search(name):
        raise InputError(f"{path} is refused: {quoted(name)} would lie outside its folder")
