"""A plan as a short text, for the journal."""

import base64
import zlib

import numpy as np

from railfleet.solvers.problem.plan import Plan


def pack_plan(plan: Plan) -> str:
    numbers = np.concatenate([plan.fleet.shape, plan.fleet.ravel(), plan.moves.T.ravel()]).astype("<i4")
    return base64.b64encode(zlib.compress(numbers.tobytes())).decode()


def unpack_plan(text: str) -> Plan:
    numbers = np.frombuffer(zlib.decompress(base64.b64decode(text)), "<i4").astype(np.int64)
    end = 2 + numbers[0] * numbers[1]
    return Plan(numbers[2:end].reshape(numbers[:2]), numbers[end:].reshape(6, -1).T)
