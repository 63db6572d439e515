"""The rules' promises over scenarios: how often each is met, and which sizes meet all on average."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from railfleet.solvers.problem.instance import Floats, Instance
from railfleet.solvers.problem.rule import promises_of

from ...cluster.job import ScenarioResult


def promises_met(instance: Instance, played: Sequence[ScenarioResult]) -> list[dict[str, Any]]:
    """For each promise: the share that it asks for, the share carried, and how often it is met."""
    found = []
    for at, promise in enumerate(promises_of(instance)):
        counts = np.array([one.promises[at].sum(axis=0) for one in played])
        carried, ordered = counts.sum(axis=0).tolist()
        met = [done >= Fraction(repr(promise.share)) * wanted for done, wanted in counts.tolist()]
        found.append(
            {
                "source": promise.source,
                promise.name: promise.share,
                "carried": carried / ordered if ordered else 1.0,
                "met": sum(met) / len(met),
            }
        )
    return found


def surplus_loads(instance: Instance, played: Sequence[ScenarioResult], wagon_type: int) -> Floats:
    """By promise, the loads that a type carries beyond the promised share, over all scenarios."""
    shares = np.array([promise.share for promise in promises_of(instance)])
    if not len(shares):
        return np.zeros(0)
    carried, ordered = np.sum([one.promises[:, wagon_type] for one in played], axis=0).T
    return np.round(carried - shares * ordered, 6)


def best_that_meet(scores: Sequence[Floats], surpluses: Sequence[Floats]) -> list[int] | None:
    """One option of each type, with the best total score of those whose surpluses add up to 0 or more.

    Each type has a score for each option, and a surplus for each option and promise.
    """
    from scipy.linalg import block_diag
    from scipy.optimize import LinearConstraint, milp

    losses = np.concatenate([own.max() - own for own in scores])
    one_each = LinearConstraint(block_diag(*(np.ones(len(own)) for own in scores)), 1, 1)
    found = milp(
        losses / (losses.max() or 1),
        constraints=[one_each, LinearConstraint(np.vstack(surpluses).T, 0)],
        integrality=1,
        bounds=(0, 1),
        options={"mip_rel_gap": 0},
    )
    if found.x is None:
        return None
    return [int(own.argmax()) for own in np.split(found.x, np.cumsum([len(own) for own in scores])[:-1])]
