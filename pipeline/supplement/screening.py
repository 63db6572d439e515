"""Decides which of a user's files go into an archive. Only code, and data that the code reads, may."""

import re
from collections.abc import Collection, Iterable
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

from railfleet.solvers.errors import InputError

from ..files.formats.sheet import is_spreadsheet
from ..files.formats.workbooks.reader import Workbook
from ..files.problems import listed
from .needed import Need

_SECRET_NAME = re.compile(
    r"id_(rsa|dsa|ecdsa|ed25519).*|.*\.(pem|key|env|p12|pfx|jks|keystore|kdbx|ppk|lic|gpg|ovpn)(\..*)?"
    r"|(.*[._-])?(secrets?|credentials?|creds|token|passw(or)?ds?|api[_-]?keys?|service[_-]?account)([._-].*)?"
    r"|netrc|pgpass|kubeconfig"
)
_LICENCE = re.compile(r"(LICEN[CS]E|COPYING|NOTICE)(\.txt|\.md)?")


class Screen:
    """`include` and `exclude` are the user's answers: names or paths, in which * stands for any text."""

    def __init__(self, include: Collection[str] = (), exclude: Collection[str] = ()) -> None:
        self.left_out: dict[str, str] = {}  # why, by the file's name
        self.tables: set[Path] = set()  # the files of instances and fleets, which are written afresh
        self._include = include
        self._exclude = exclude
        self._undecided: dict[str, str] = {}

    def is_included(self, name: str) -> bool:
        return _is_among(name, self._include) and not _is_among(name, self._exclude)

    def passes(self, name: str, source: Path, need: Need) -> bool:
        """`name` is how the solver knows the file `source`."""
        if self.is_included(name):
            return True
        if _is_among(name, self._exclude):
            self.left_out[name] = "which --exclude names"
        elif _is_private(source) or (_may_hold_secrets(source) and need is not Need.NAMED):
            self.left_out[name] = "which may hold secrets"
        elif _may_hold_secrets(source):
            self._undecided[name] = "a solver names it, and it may hold secrets"
        elif source.suffix == ".py" or _LICENCE.fullmatch(source.name):
            return True
        elif need is Need.NONE:
            self.left_out[name] = "which no solver names"
        elif need is Need.POSSIBLE:
            self._undecided[name] = "a solver puts names of files together, and may read it"
        elif source.resolve() in self.tables:
            self._undecided[name] = (
                "a solver names it, and it may have rows and columns that Railfleet did not read"
            )
        elif hidden := _hidden_sheets(source):
            self._undecided[name] = f"a solver names it, and something is hidden in {listed(hidden)}"
        else:
            return True
        return False

    def require_all_decided(self) -> None:
        if self._undecided:
            doubts = [f"{name}: {why}" for name, why in self._undecided.items()]
            advice = "Pack each as it is with --include NAME, or leave it out with --exclude NAME."
            raise InputError(*doubts[:20], advice)


def _is_among(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(f"/{name}", f"*/{PurePosixPath(one)}") or name == one for one in patterns)


def _is_private(source: Path) -> bool:
    """Such as .env or .ssh/config, also behind a link."""
    paths = (source, source.resolve())
    return any(path.name.startswith(".") or not {".ssh", ".aws"}.isdisjoint(path.parts) for path in paths)


def _may_hold_secrets(source: Path) -> bool:
    """By its name, or because it lies in a program's hidden folder, as .kube/config does."""
    target = source.resolve()
    is_configuration = target.parent.name.startswith(".") and target.suffix != ".py"
    return is_configuration or any(_SECRET_NAME.fullmatch(path.name.lower()) for path in (source, target))


def _hidden_sheets(source: Path) -> list[str]:
    if not is_spreadsheet(source):
        return []
    book = Workbook(source)
    grids = {sheet: book.grid(sheet) for sheet in book.sheets}
    return [
        f'"{name}"' for name, grid in grids.items() if grid.hidden or grid.hidden_rows or grid.hidden_columns
    ]
