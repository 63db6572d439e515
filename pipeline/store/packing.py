"""A plan as a short text, for the journal."""

import base64
import zlib

import numpy as np
from numpy.typing import ArrayLike

from railfleet.solvers.problem.plan import Plan


def pack_plan(plan: Plan) -> str:
    """The fleet and the moves, then ` name:numbers` for each further table."""
    tables = (
        f" {name}:{_packed(np.atleast_2d(rows).shape, rows.ravel())}" for name, rows in plan.tables.items()
    )
    return _packed(plan.fleet.shape, plan.fleet.ravel(), plan.moves.T.ravel()) + "".join(tables)


def unpack_plan(text: str) -> Plan:
    first, *rest = text.split()
    numbers = _unpacked(first)
    tables = {}
    for name, _, packed in (part.partition(":") for part in rest):
        tables[name] = (rows := _unpacked(packed))[2:].reshape(rows[:2])
    end = 2 + numbers[0] * numbers[1]
    return Plan(numbers[2:end].reshape(numbers[:2]), numbers[end:].reshape(6, -1).T, tables)


def _packed(*parts: ArrayLike) -> str:
    return base64.b64encode(zlib.compress(np.concatenate(parts).astype("<i4").tobytes())).decode()


def _unpacked(text: str) -> np.ndarray:
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").astype(np.int64)
