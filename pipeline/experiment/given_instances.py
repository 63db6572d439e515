"""Writes the `Instance` objects of an experiment into its store, so that the run can be repeated."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.instance import Instance

from ..common.safe_text import safe_name
from ..files.instance.writer import write_instance, written_form
from ..store.store import Store


def with_instances_stored(value: Any, store: Store) -> Any:
    """A copy in which each `Instance` has become the path of its folder."""
    if isinstance(value, Instance):
        return _stored(value, store)
    if isinstance(value, Mapping):
        return {key: with_instances_stored(item, store) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [with_instances_stored(item, store) for item in value]
    return value


def _stored(instance: Instance, store: Store) -> str:
    """The folder is named by its contents, so a resumed run finds the same one."""
    digest = hashlib.sha256(repr(written_form(instance)).encode()).hexdigest()[:16]
    path = store.path / "instances" / digest / safe_name(instance.name)
    if not path.exists():
        store.create()
        with suppress(InputError):  # another process was first
            write_instance(path, instance)
    return str(path)
