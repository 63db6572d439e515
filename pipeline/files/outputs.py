"""The one way to write an output: replace only what Railfleet wrote and nobody has changed since.

A folder keeps the digests of its files in a hidden ledger. A file that stands alone carries its own digest
in a comment, the seal. A file of ours that was edited is renamed, with a message. A place that is somebody
else's is refused.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from railfleet.solvers.errors import InputError

from ..common.atomic import as_bytes, write_atomically
from ..common.folder_swap import is_vacant, kept_name, link_or_copy, replacing_folder
from ..common.terminal import note
from .formats.sheet import is_spreadsheet
from .formats.yaml_reader import load_yaml

LEDGER = ".railfleet-written.json"
_SEAL = b"Written by Railfleet, SHA-256 "
_BLANK_DIGEST = b"0" * 64
_MOST_NAMED = 10


@dataclass(frozen=True)
class FolderKind:
    """A folder that is written as a whole. Its marker, in YAML or JSON, has its kind and its files."""

    noun: str
    marker: str
    kind: str

    @property
    def head(self) -> dict[str, object]:
        return {"format": 1, "kind": self.kind}


@dataclass(frozen=True)
class FileKind:
    """A file that is written on its own."""

    noun: str
    with_comment: Callable[[bytes, bytes], bytes]
    # Knows the file without its seal, which a program such as Excel drops when it saves.
    recognises: Callable[[Path], bool] = lambda path: False


def with_zip_comment(data: bytes, comment: bytes) -> bytes:
    packed = io.BytesIO(data)
    with zipfile.ZipFile(packed, "a") as archive:
        archive.comment = comment
    return packed.getvalue()


PAGE = FileKind("a report", lambda page, comment: b"%s\n<!-- %s -->\n" % (page, comment))


def check_folder(path: Path, kind: FolderKind, inputs: Iterable[Path] = ()) -> None:
    """Refuses a place that cannot be written, is not ours, or holds `inputs` among our files.

    Call it before the work as well, so that a refusal costs no time.
    """
    if is_spreadsheet(path) and not path.is_dir():
        raise InputError(f"{path}: {kind.noun} is written as a folder")
    _require_writable(path, path)
    if is_vacant(path):
        return
    listed = _listed_files(path, kind)
    if listed is None:
        raise _not_ours(path, kind.noun)
    ours = {path.resolve() / PurePosixPath(name).parts[0] for name in listed}
    for source in inputs:
        files = [source, *source.iterdir()] if source.is_dir() else [source]
        if any(ours & {file, *file.parents} for file in map(Path.resolve, files)):
            raise InputError(f"--out {path} would replace {source}, which it reads. Choose another folder.")


@contextmanager
def output_folder(path: Path, kind: FolderKind) -> Iterator[Path]:
    """Yields an empty folder to fill, marker included. It then replaces `path`, whole or not at all."""
    check_folder(path, kind)
    obsolete: set[str] = set()
    renamed: dict[str, str] = {}
    with replacing_folder(path, obsolete, renamed) as draft:
        yield draft
        new = {name: _digest(draft / name) for name in files_in(draft)}
        _write_ledger(draft, new)
        # Judged only now, since a file may have been edited while the new ones were written.
        written = _read_ledger(path)
        for name in sorted({*(_listed_files(path, kind) or ()), *written}):
            old = path / name
            obsolete |= {name, str(PurePosixPath(name).with_name(LEDGER))}
            if _lies_in(path, name) and _digest(old) not in (written.get(name), new.get(name)):
                # Renamed even where no new file takes its name, or it would pass for part of the new output.
                kept = kept_name(draft / name, old.parent)
                kept.parent.mkdir(parents=True, exist_ok=True)
                link_or_copy(old, kept)
                renamed[name] = kept.name
    _tell_kept({path / name: kept for name, kept in renamed.items()})


def write_files(folder: Path, files: Mapping[str, bytes | str], *, ours: bool = False) -> None:
    """Writes `files` among others, which stay. If one of the names is somebody else's, it writes none.

    With `ours` the folder is Railfleet's own, so an unknown file is renamed like an edited one.
    """
    _require_writable(folder, folder)
    written = _read_ledger(folder)
    contents = {name: as_bytes(data) for name, data in files.items()}
    new = {name: hashlib.sha256(data).hexdigest() for name, data in contents.items()}
    present = [name for name in files if os.path.lexists(folder / name)]
    in_the_way = [name for name in present if _digest(folder / name) not in (written.get(name), new[name])]
    foreign = [name for name in in_the_way if name not in written]
    if foreign and not ours:
        raise InputError(
            f"{folder} has files that Railfleet did not write, and would replace: {', '.join(foreign)}. "
            "Choose another folder, or move them."
        )
    _rename_to_keep([folder / name for name in in_the_way])
    done = {}
    try:
        for name, data in contents.items():
            write_atomically(folder / name, data)
            done[name] = new[name]
    finally:
        if done:
            _write_ledger(folder, written | done)


def check_file(path: Path, kind: FileKind) -> None:
    """Refuses a place that cannot be written, or holds a file that is not ours."""
    _require_writable(path, path.parent)
    if not path.exists():
        return
    if not path.is_file():
        raise _not_ours(path, kind.noun)
    data = path.read_bytes()
    if data and _SEAL not in data and not kind.recognises(path):
        raise _not_ours(path, kind.noun)


def write_file(path: Path, kind: FileKind, data: bytes | str) -> None:
    check_file(path, kind)
    blank = kind.with_comment(as_bytes(data), _SEAL + _BLANK_DIGEST)
    if path.exists() and not _is_unchanged(path.read_bytes()):
        _rename_to_keep([path.resolve() if path.is_symlink() else path])
    write_atomically(path, _with_digest(blank, hashlib.sha256(blank).hexdigest().encode()))


def unchanged_files(folder: Path) -> list[str]:
    """Those that Railfleet wrote there, and that nobody has changed since."""
    return [name for name, digest in _read_ledger(folder).items() if _digest(folder / name) == digest]


def files_in(folder: Path) -> list[str]:
    """The paths of a draft's files, as its marker lists them."""
    files = (file for file in folder.rglob("*") if not file.is_dir() and file.name != LEDGER)
    return sorted(file.relative_to(folder).as_posix() for file in files)


def unedited_files(folder: Path, kind: FolderKind) -> list[str]:
    """Those that the marker lists, less any that the ledger shows to have changed since."""
    written = _read_ledger(folder)
    digests = {
        name: _digest(folder / name) for name in _listed_files(folder, kind) or () if _lies_in(folder, name)
    }
    return sorted(name for name, digest in digests.items() if digest and written.get(name, digest) == digest)


def _is_unchanged(data: bytes) -> bool:
    if _SEAL not in data:
        return not data
    digest = hashlib.sha256(_with_digest(data, _BLANK_DIGEST)).hexdigest().encode()
    return _with_digest(data, digest) == data


def _with_digest(data: bytes, digest: bytes) -> bytes:
    before, _, after = data.rpartition(_SEAL)
    return before + _SEAL + digest + after[len(digest) :]


def _listed_files(folder: Path, kind: FolderKind) -> set[str] | None:
    """The marker and the files that it lists. None if the folder has no marker of this kind."""
    marker = folder / kind.marker
    try:
        found = json.loads(marker.read_bytes()) if marker.suffix == ".json" else load_yaml(marker).data
        if not kind.head.items() <= found.items():
            return None
        return {kind.marker, *filter(_is_relative, map(str, found["files"]))}
    except (InputError, OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _read_ledger(folder: Path) -> dict[str, str]:
    """Empty where it is missing or damaged. No file is then known to be unchanged, so none is lost."""
    try:
        digests = json.loads((folder / LEDGER).read_bytes())["sha256"]
        return {name: digest for name, digest in digests.items() if _is_relative(name)}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _write_ledger(folder: Path, digests: Mapping[str, str]) -> None:
    write_atomically(folder / LEDGER, json.dumps({"format": 1, "sha256": digests}, indent=1) + "\n")


def _is_relative(name: str) -> bool:
    """A marker or a ledger may have come from somebody else, and must not lead out of its folder."""
    place = PurePosixPath(name)
    return bool(place.parts) and not place.is_absolute() and ".." not in place.parts


def _lies_in(folder: Path, name: str) -> bool:
    """Whether it is a file or a link there. What lies behind a linked folder is never touched."""
    path = folder / name
    reached_directly = path.parent.resolve() == (folder.resolve() / name).parent
    return reached_directly and (path.is_symlink() or path.is_file())


def _digest(path: Path) -> str:
    """Railfleet writes only plain files, so anything else gets a value that equals no digest."""
    if path.is_symlink() or not path.is_file():
        return ""
    with path.open("rb") as contents:
        return hashlib.file_digest(contents, "sha256").hexdigest()


def _rename_to_keep(paths: Iterable[Path]) -> None:
    _tell_kept({path: path.rename(kept_name(path)).name for path in paths})


def _tell_kept(renamed: Mapping[Path, str]) -> None:
    for path, name in list(renamed.items())[:_MOST_NAMED]:
        note(f"Kept {path} as {name}, since it may hold changes of yours.")
    if len(renamed) > _MOST_NAMED:
        note(f"Kept {len(renamed) - _MOST_NAMED:,} more files in the same way.")


def _require_writable(path: Path, folder: Path) -> None:
    nearest = next(place for place in (folder.absolute(), *folder.absolute().parents) if place.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{path} cannot be written: {nearest} is not a folder that you can write to")


def _not_ours(path: Path, noun: str) -> InputError:
    return InputError(f"{path} exists and is not {noun} that Railfleet wrote. Choose another path.")
