"""A run's best plans as one zip file, which is how they travel through MLflow."""

import io
import zipfile
from pathlib import Path, PurePosixPath

from ..store.versioned import DamagedError

PLANS = "plans.zip"


def plan_files(folder: Path) -> dict[str, bytes]:
    """By their paths within `folder`. Links stay behind, since they could lead anywhere."""
    paths = (path for path in sorted(folder.rglob("*")) if path.is_file() and not path.is_symlink())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths if path.name[0] != "."}


def zipped(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def unzipped(data: bytes, run_id: str) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
    except zipfile.BadZipFile as error:
        raise DamagedError(f"the plans of run {run_id} are damaged: {error}") from None
    for path in map(PurePosixPath, files):
        if path.is_absolute() or path.suffix not in (".csv", ".yaml") or any(p[0] == "." for p in path.parts):
            raise DamagedError(f"the plans of run {run_id} hold a file that is no part of a plan")
    return files
