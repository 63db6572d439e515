"""What one rule has told the model, as arrays."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, NoPlanError
from ..problem.instance import Floats, Instance, Ints
from ..problem.own_rules.own_rule import OwnRule
from .model import Model
from .sums import Count, Sum

KINDS = ("fleet", "loaded", "empty", "idle")
FLEET, LOADED, EMPTY, IDLE = range(len(KINDS))
# A limit with fractional weights is widened by this share, so that no plan that meets it exactly is lost.
_ROUNDING = 2e-10


@dataclass(frozen=True, eq=False)
class Terms:
    """A sum with one entry for each kind of wagon, subject and day. Day 0 stands for all days."""

    kind: Ints
    subject: Ints
    day: Ints
    weight: Floats

    def only(self, kept: np.ndarray) -> "Terms":
        return Terms(self.kind[kept], self.subject[kept], self.day[kept], self.weight[kept])


@dataclass(frozen=True, eq=False)
class Limit:
    terms: Terms
    most: float
    place: str


@dataclass(frozen=True, eq=False)
class Statement:
    limits: list[Limit]
    costs: Terms


def statement_of(rule: OwnRule, instance: Instance) -> Statement:
    source = rule.source
    model = Model(instance, source.calling_place)
    with source.running():
        rule.bound_to(instance).add_to(model)
        costs, constant = _collected(sum(model.costs, Sum()))
        if constant:
            raise InputError("a cost must depend on the plan. Leave out the part that every plan pays")
        if (costs.weight[costs.kind != LOADED] < 0).any():
            raise InputError("only a load may have a cost below 0, or a plan could earn without limit")
        for stated, method in ((model.limits, "check"), (len(costs.weight), "cost")):
            if stated and method not in source.methods:
                raise InputError(f"the rule needs a method `{method}` too, by which plans are replayed")
    limits = []
    for total, place in model.limits:
        terms, constant = _collected(total)
        if len(terms.weight):
            limits.append(_scaled(terms, -constant, f"the limit at {place}"))
        elif constant > 0:
            raise NoPlanError(f"no plan exists. No plan keeps the limit at {place}.")
    return Statement(limits, costs)


def _collected(total: Sum) -> tuple[Terms, float]:
    """Its terms with repeats added up, and its constant."""
    keys = [np.zeros((0, 3), dtype=np.int64)]
    weights = [np.zeros(0)]
    constant = 0.0
    for factor, part in total.terms():
        if not isinstance(part, Count):
            constant += factor * part
            continue
        for day in [0] if part.days is None else part.days:
            keys.append(np.column_stack(np.broadcast_arrays(KINDS.index(part.what), part.subjects, day)))
            weights.append(factor * part.weights)
    distinct, position = np.unique(np.vstack(keys), axis=0, return_inverse=True)
    weight = np.bincount(position, np.concatenate(weights), len(distinct)).astype(float)
    return Terms(distinct[:, 0], distinct[:, 1], distinct[:, 2], weight).only(weight != 0), constant


def _scaled(terms: Terms, most: float, place: str) -> Limit:
    """With a largest weight from 1 to 2, as the solvers' tolerances expect. A power of 2 changes no digit."""
    weight = terms.weight
    largest = float(np.abs(weight).max())
    if largest < 2**53 and np.array_equal(weight, np.rint(weight)):
        step = int(np.gcd.reduce(weight.astype(np.int64)))
        most = math.floor((most + _ROUNDING * abs(most)) / step) * step
    else:
        most += _ROUNDING * max(abs(most), largest)
    unit = 2.0 ** math.floor(math.log2(largest))
    return Limit(Terms(terms.kind, terms.subject, terms.day, weight / unit), most / unit, place)
