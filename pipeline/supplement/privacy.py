"""Keeps this machine's paths, addresses and secrets out of an archive."""

import json
import os
import re
import zipfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from railfleet.solvers.errors import InputError

from ..common.redaction import redact
from ..report.experiment import provenance
from ..store.record import RunRecord
from ..store.versioned import from_json, to_json

_ADDRESS = re.compile(r"\b\w+://\S+|\b\d{1,3}(?:\.\d{1,3}){3}(?::\d+)?\b")
_KEYS = (
    r"-----BEGIN [A-Z ]*PRIVATE KEY",
    r"\b(?:AKIA[0-9A-Z]{16}|gh[pousr]_\w{30,}|github_pat_\w{30,}|glpat-[\w-]{20,}|xox[abpr]-[\w-]{20,})",
    r"\b(?:sk-[\w-]{32,}|hf_[A-Za-z0-9]{30,}|AIza[\w-]{35})",
    # A value that is written beside such a name, unless it is only the name of an environment variable.
    r"(?i:passw(?:or)?d|secret|(?:api|access|secret|private|licen[cs]e)[_-]?key|(?:api|access|auth)[_-]?token)"
    r"""["']?\s*[:=]\s*["'](?![A-Z_]+["'])[^"'\s{}$*]{6,}["']""",
)
_SECRET = re.compile("|".join(_KEYS))


class Relocation:
    """Where each path of this machine lies in the archive."""

    def __init__(self, folders: Iterable[Path]) -> None:
        """`folders` are private. One as short as /tmp says nothing, and may occur by chance."""
        private = [Path.home(), *(one for one in folders if one.is_absolute() and len(one.parts) > 2)]
        self._folders = {f"{one}/": "" for one in private if one.name}
        self._paths: dict[str, str] = {}

    def __len__(self) -> int:
        return len(self._paths)

    def add(self, path: str, relative: str) -> bool:
        """False if the path has a place already."""
        return self._paths.setdefault(path, relative) is relative

    def applied(self, value: Any, known_only: bool = False) -> Any:
        """A copy of plain data. Unless `known_only`, other paths lose their private folder."""
        changes = self._paths if known_only else self._folders | self._paths
        longest_first = re.compile("|".join(map(re.escape, sorted(changes, key=len, reverse=True))) or "(?!)")

        def changed(item: Any) -> Any:
            if isinstance(item, dict):
                return {changed(key): changed(part) for key, part in item.items()}
            if isinstance(item, list):
                return list(map(changed, item))
            return longest_first.sub(lambda found: changes[found[0]], item) if isinstance(item, str) else item

        return changed(value)

    def require_none_in(self, folder: Path, vouched_for: Collection[Path] = ()) -> None:
        """Users' own files are never changed, so one with a private path or a password is refused."""
        files = sorted(path for path in folder.rglob("*") if path.is_file() and path not in vouched_for)
        if problems := [f"{path.relative_to(folder)}{leak}" for path in files for leak in self.leaks(path)]:
            raise InputError(
                *problems[:10],
                "Take that out, and run the experiment again. Or pack a file as it is with --include.",
            )

    def leaks(self, path: Path) -> Iterator[str]:
        contents = path.read_bytes()
        if zipfile.is_zipfile(path):  # a workbook, or a model's weights
            with zipfile.ZipFile(path) as packed:
                contents = b"\0".join([b"", *map(packed.read, packed.infolist())])
        is_text = b"\0" not in contents

        def line(position: int) -> str:
            number = contents.count(b"\n", 0, position) + 1
            return f" line {number}" if is_text else ""

        for private in sorted(self._folders, key=len, reverse=True):
            if found := re.search(rb"(?<![\w./-])" + re.escape(os.fsencode(private)), contents):
                yield f"{line(found.start())} holds a path of this machine, {private}"
                break
        text = contents.decode("latin-1") if is_text else ""
        if "://" in text and (hidden := redact(text)) != text:
            yield f"{line(len(os.path.commonprefix([text, hidden])))} holds a password"  # noqa: RUF071
        elif secret := _SECRET.search(text):
            yield f"{line(secret.start())} holds a password or a key"


def anonymous(record: RunRecord, experiment: dict[str, Any], file: str, relocation: Relocation) -> RunRecord:
    """With numbered nodes. Without the note, and without the warnings, which quote what went unread."""
    nodes = dict.fromkeys(run.node for run in record.replications if run.node)
    numbered = {node: f"node {number}" for number, node in enumerate(nodes, 1)}
    by_host = {node.partition("/")[0]: name for node, name in numbered.items()}  # a node is host/address/id
    hosts = re.compile("|".join(rf"\b{re.escape(host)}\b" for host in by_host) or "(?!)")
    errors = (_ADDRESS.sub("(address)", row[-1]) for row in provenance.failures(record).rows)
    record = replace(
        record,
        experiment=experiment,
        origin=replace(record.origin, file=file, note=""),
        instances=[replace(facts, warnings=[]) for facts in record.instances],
        replications=[replace(run, node=numbered.get(run.node, "")) for run in record.replications],
        failures=[
            replace(one, error=hosts.sub(lambda found: by_host[found[0]], error))
            for one, error in zip(record.failures, errors, strict=True)
        ],
    )
    return from_json(RunRecord, json.dumps(relocation.applied(json.loads(to_json(record)))), record.id)
