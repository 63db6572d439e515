"""JSON for the store's dataclasses, under a format version."""

import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from pydantic import TypeAdapter

from railfleet.solvers.errors import InputError

FORMAT = 1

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


def read_cached(kind: type[Stored], path: Path) -> Stored | None:
    """None if the file is missing or damaged, so that its contents are computed again."""
    with suppress(FileNotFoundError, DamagedError):
        return from_json(kind, path.read_bytes(), path)
    return None
