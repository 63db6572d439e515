"""Packs Railfleet's source for a node, and installs it there.

This module travels with the Ray task, so it may import only the standard library.
"""

import hashlib
import importlib
import io
import os
import shutil
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PACKAGES = ("railfleet", "railfleet.pipeline", "railfleet.solvers", "railfleet.tuning")


def source_files() -> Iterator[tuple[str, bytes]]:
    """The Python files of the Railfleet that `import` finds, under their names in an installed package."""
    for package in _PACKAGES:
        folder = Path(importlib.import_module(package).__path__[0])
        for path in sorted(folder.glob("*.py") if package == "railfleet" else folder.rglob("*.py")):
            yield f"{package.replace('.', '/')}/{path.relative_to(folder).as_posix()}", path.read_bytes()


def source_digest(*folders: str) -> str:
    """Of all our code, or of the part in `folders`."""
    digest = hashlib.sha256()
    for name, source in source_files():
        if not folders or name.startswith(folders):
            digest.update(name.encode() + hashlib.sha256(source).digest())
    return digest.hexdigest()[:16]


def zipped_source() -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for name, source in source_files():
            files.writestr(name, source)
    return archive.getvalue()


def install(version: str, code: bytes) -> None:
    """Prefers the node's own copy when it is the same, as its compiled code may be cached."""
    # Ray adds the driver's working folder, where a user's `statistics.py` would hide the real one.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != Path.cwd()]
    try:
        same = source_digest() == version
    except Exception:
        same = False
    if not same:
        for name in [name for name in sys.modules if name.split(".")[0] == "railfleet"]:
            del sys.modules[name]
        sys.path.insert(0, str(unpacked(version, code)))
        importlib.invalidate_caches()
    importlib.import_module("railfleet").__source_digest__ = version  # type: ignore[attr-defined]


def unpacked(digest: str, archive: bytes) -> Path:
    """A folder with the archive's files, which all of this user's workers on the node share."""
    root = Path(tempfile.gettempdir()) / f"railfleet-code-{os.getuid()}"
    root.mkdir(mode=0o700, exist_ok=True)
    if root.lstat().st_uid != os.getuid():
        root = Path(tempfile.mkdtemp(prefix="railfleet-code-"))
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        # Cleaners of the temporary folder remove old files and leave their folders.
        for target in (root / digest, root / f"{digest}-{os.getpid()}"):
            if not target.exists():
                draft = Path(tempfile.mkdtemp(dir=root))
                files.extractall(draft)
                with suppress(OSError):  # another worker was first
                    draft.rename(target)
                shutil.rmtree(draft, ignore_errors=True)
            if all((target / name).exists() for name in files.namelist()):
                break
    return target
