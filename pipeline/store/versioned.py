"""JSON for the store's dataclasses, under a format version. What later runs rely on has a checksum too."""

import json
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

from railfleet.solvers.errors import InputError

from ..common.atomic import as_bytes, write_atomically

FORMAT = 1
_CHECKSUM = b',"crc32":'

Stored = TypeVar("Stored")


class DamagedError(InputError):
    """A stored file is not what we wrote."""


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_json(value: Any) -> str:
    fields = _adapter(value.__class__).dump_python(value, mode="json", warnings=False)
    return json.dumps({"format": FORMAT, **fields}, ensure_ascii=False, separators=(",", ":"))


def from_json(kind: type[Stored], text: str | bytes, source: object) -> Stored:
    """Reads what `to_json` wrote. `source` names it in errors."""
    try:
        fields = json.loads(text)
        if (version := fields.pop("format")) > FORMAT:
            raise InputError(
                f"{source} has format {version}, and this Railfleet reads up to {FORMAT}. Upgrade Railfleet."
            )
        return _adapter(cast(Any, kind)).validate_python(fields)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise DamagedError(f"{source} is damaged: {str(error).splitlines()[0]}") from None


def with_checksum(text: str, name: str = "") -> bytes:
    """Adds a last key to a JSON object. With `name`, the checksum holds only under that name."""
    return _checksummed(as_bytes(text).removesuffix(b"}"), name)


def checksum_holds(data: bytes, name: str = "") -> bool:
    return _checksummed(data.rpartition(_CHECKSUM)[0], name) == data.rstrip()


def read_cached(kind: type[Stored], path: Path) -> Stored | None:
    """None if the file is missing or is not as it was written, so that its contents are computed again."""
    with suppress(FileNotFoundError, DamagedError):
        data = path.read_bytes()
        return from_json(kind, data, path) if checksum_holds(data, path.name) else None
    return None


def write_cached(path: Path, value: Any) -> None:
    write_atomically(path, with_checksum(to_json(value), path.name))


def _checksummed(body: bytes, name: str) -> bytes:
    return b"%s%s%d}" % (body, _CHECKSUM, zlib.crc32(name.encode() + body))
