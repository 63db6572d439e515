from dataclasses import dataclass, fields, replace
from datetime import date

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.solvers.problem.fingerprint import DESCRIPTIVE
from railfleet.solvers.problem.instance import Demand, Instance, Lanes, Uncertainty, UnderWay
from railfleet.solvers.problem.links import Links
from railfleet.solvers.problem.rule_table import RuleTable
from railfleet.solvers.problem.weights import Weights
from tests.solvers.test_added_rules import MostLoads
from tests.support import random_instance

BASE = random_instance(7)
# Another value for each field of `Instance`. A new field must be added here.
OTHER = {
    "rules": {**BASE.rules, "most_loads": MostLoads(2)},
    "name": "other",
    "days": 8,
    "currency": "IRR",
    "delay_cost": 21,
    "stations": ("A", "B", "C", "D"),
    "wagon_types": ("open", "tank"),
    "ownership_cost_per_day": BASE.ownership_cost_per_day + 1,
    "holding_cost_per_day": BASE.holding_cost_per_day + 1,
    "weights": Weights(0.5, 0.5),
    "end_stock": "as_start",
    "min_wagons": (1, 0),
    "max_wagons": (None, 9),
    "coordinates": np.zeros((4, 2)),
    "start_date": date(2026, 1, 1),
    "calendar": "solar_hijri",
    "loading_days": [0, 1],
    "unloading_days": [0, 1],
    "under_way": UnderWay([0], [1], [3], [2]),
    "horizon": "repeating",
    "uncertainty": Uncertainty(),
    "scenarios": (("May", BASE.demand),),
    "availability": [1, 0.9],
    "warnings": ("a file is not used",),
    "as_read": object(),
    "trips_under_way": RuleTable({"free": np.ones(1)}, ["row 1"]),
    "later_orders": RuleTable({"due": np.ones(1)}, ["row 1"]),
    "overdue": Demand([0], [-1], [1]),
    "tables": {"tolls": RuleTable({"toll": np.ones(1)}, ["row 1"])},
}


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [("test7", "0abd5e34fbf1efe684dea79d0917b04d"), ("iran30", "5d04ca5788449a2764e18ec57a27dc63")],
)
def test_released_fingerprints_stand(name, fingerprint):
    assert load_instance(name).fingerprint == fingerprint


@pytest.mark.parametrize(
    "name", [one.name for one in fields(Instance) if one.name not in ("lanes", "demand", "links")]
)
def test_every_field_counts_unless_it_only_describes(name):
    changed = replace(BASE, **{name: OTHER[name]})
    assert (changed.fingerprint == BASE.fingerprint) == (name in DESCRIPTIVE)


@pytest.mark.parametrize(
    ("table", "column"),
    [(table, one.name) for table, kind in (("lanes", Lanes), ("demand", Demand)) for one in fields(kind)],
)
def test_every_column_counts(table, column):
    before = getattr(BASE, table)
    values = getattr(before, column)
    other = (
        np.full(len(before), 9) if values is None else np.where(values == values.max(), values - 1, values)
    )
    assert replace(BASE, **{table: replace(before, **{column: other})}).fingerprint != BASE.fingerprint


def test_links_count_only_where_a_table_can_use_them():
    def fingerprints(**options):
        tracks = (None, *(Links([0], [1], [km], 400, np.ones((2, 3))) for km in (5, 6)))
        return {replace(BASE, links=links, **options).fingerprint for links in tracks}

    assert fingerprints() == {BASE.fingerprint}
    assert len(fingerprints(tables=OTHER["tables"])) == 3


def test_defaults_that_are_written_out_change_nothing():
    lanes = replace(BASE.lanes, empty_travel_days=BASE.lanes.travel_days)
    nothing = UnderWay([0], [0], [1], [0])
    same = replace(BASE, lanes=lanes, loading_days=[0, 0], unloading_days=[0, 0], under_way=nothing)
    assert (same.fingerprint, same.features) == (BASE.fingerprint, [])


def test_wagons_under_way_count_whatever_their_order():
    def fingerprint(*rows):
        return replace(BASE, under_way=UnderWay(*zip(*rows, strict=True))).fingerprint

    assert fingerprint((0, 1, 3, 2), (2, 0, 9, 1)) == fingerprint((2, 0, 9, 1), (0, 1, 3, 1), (0, 1, 3, 1))
    rows = [(0, 0, 1, 1), (1, 0, 1, 1), (0, 1, 1, 1), (0, 0, 2, 1), (0, 0, 1, 2)]
    assert len(set(map(fingerprint, rows))) == len(rows)


def test_a_new_option_counts_only_away_from_its_default():
    @dataclass(frozen=True, eq=False)
    class TolledLanes(Lanes):
        toll: np.ndarray | None = None

    @dataclass(frozen=True, eq=False)
    class Gauged(Instance):
        gauge: int = 1435

    def fingerprint(toll=None, **options):
        values = {one.name: getattr(BASE, one.name) for one in fields(BASE)}
        return Gauged(**values | {"lanes": TolledLanes(**vars(BASE.lanes), toll=toll)}, **options).fingerprint

    assert fingerprint() == fingerprint(gauge=1435) == BASE.fingerprint
    tolls = np.ones(len(BASE.lanes))
    assert len({fingerprint(), fingerprint(gauge=1520), fingerprint(tolls), fingerprint(2 * tolls)}) == 4
