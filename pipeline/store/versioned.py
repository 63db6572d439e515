"""JSON for the store's dataclasses, under a format version."""

import json
from functools import cache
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
        _require_known_format(fields.pop("format"), source)
        return _adapter(cast(Any, kind)).validate_python(fields)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise DamagedError(f"{source} is damaged: {str(error).splitlines()[0]}") from None


def _require_known_format(version: int, source: object) -> None:
    if version > FORMAT:
        raise InputError(
            f"{source} has format {version}, and this Railfleet reads up to {FORMAT}. Upgrade Railfleet."
        )
