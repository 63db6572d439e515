"""What wagons are worth and which trips are promising, from a relaxation with fractions of trains."""

from dataclasses import dataclass, replace

import numpy as np

from ..model.build import rebuilt
from ..model.lp.clock import Clock
from ..model.lp.relaxation import Relaxation
from ..model.programme import Programme
from ..model.rules.trains import TrainTerms
from ..problem.instance import Floats, Instance, Ints

_GAP = 2e-3


@dataclass(frozen=True, eq=False)
class Prices:
    """A good solution of a programme without trains, whose network has the same columns as the one with."""

    relaxed: Programme
    flows: Floats
    duals: Floats


def with_shared_train_costs(instance: Instance, kept: Ints | None = None) -> Instance:
    """Wagons pay their share of a full train and need none, so no plan scores less than it really does.

    The pairs `kept`, of `TrainTerms`, still need trains.
    """
    terms = TrainTerms(instance)
    lanes = instance.lanes
    tables = dict(instance.tables)
    share = np.append(terms.least_wagon_cost, 0)
    tables.pop("trains", None)
    if kept is not None:
        share[kept] = 0
        tables["trains"] = terms.as_table(kept)
    share = share[terms.pair_of_lanes(np.arange(len(lanes)))]
    dearer = replace(lanes, loaded_cost=lanes.loaded_cost + share, empty_cost=lanes.empty_cost + share)
    return replace(instance, lanes=dearer, tables=tables)


def without_trains(programme: Programme) -> Programme:
    if "trains" not in programme.instance.tables:
        return programme
    return rebuilt(programme, programme.empty_lanes, with_shared_train_costs(programme.instance))


def prices_of(programme: Programme, flows: Ints, clock: Clock) -> Prices:
    """`flows` are feasible."""
    relaxed = without_trains(programme)
    arcs = programme.trips.stop
    relaxation = Relaxation(relaxed, np.append(flows[:arcs], np.ones(relaxed.columns - arcs, dtype=np.int64)))
    relaxation.approach(_GAP, clock)
    return Prices(relaxed, relaxation.flows, relaxation.bound.duals)
