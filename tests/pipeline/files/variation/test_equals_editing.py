"""Varying keys gives the instance that editing those cells in its files gives, over random files and keys."""

import csv
import pickle
import random
from copy import deepcopy
from itertools import permutations, product

import pytest
import yaml

from railfleet import load_instance, solve, vary_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.solvers.problem.handover import advance
from railfleet.solvers.problem.scenario import fingerprint_with_uncertainty
from tests.support import random_instance

STATIONS, TYPES = ["Mine", "St. Mill", "Port", "Pier"], ["box", "tank"]
NAMES = ("scenario", "limit", "station", "from", "origin", "to", "destination", "wagon_type")
FIXED = ("due", "first_due", "wagon_type")


def random_files(chance):
    """With all that the arrays forget: exceptions, links either way round, tonnes, totals, and repeats."""
    number = chance.randint
    routes = [(*ends, kind) for ends in permutations(STATIONS, 2) for kind in TYPES]

    def order():
        route = dict(zip(("origin", "destination", "wagon_type"), chance.choice(routes[:6]), strict=True))
        return route | {"due": number(6, 8), "first_due": chance.choice(["", 4]), "tonnes": number(1, 400)}

    tables = {
        "stations": [{"station": name} for name in STATIONS],
        "wagon_types": [
            {"wagon_type": kind, "ownership_cost_per_day": number(1, 9), "holding_cost_per_day": number(1, 2)}
            | {"max_wagons": number(50, 90), "payload_tonnes": number(40, 60), "loading_days": number(0, 1)}
            | {"revenue_per_km": number(2, 4), "loaded_cost_per_km": 1, "empty_cost_per_km": 1}
            for kind in TYPES
        ],
        "links": [
            dict(
                zip(("from", "to"), chance.sample(STATIONS[at : at + 2], 2), strict=True),
                km=number(1, 3) * 50,
            )
            for at in range(3)
        ],
        "lanes": [
            {"origin": origin, "destination": end, "wagon_type": kind, "travel_days": 1, "revenue": 200}
            | {"loaded_cost": 100, "empty_cost": 100, "empty_travel_days": number(1, 2)}
            for origin, end, kind in chance.sample(routes, 4)
        ],
        "holding": [
            {"station": station, "wagon_type": kind, "holding_cost_per_day": number(1, 3)}
            for station, kind in chance.sample(list(product(STATIONS, TYPES)), 5)
        ],
        "demand": [order() for _ in range(7)],
        "scenarios": [{"scenario": name} | order() for name in ("May", "June", "May")],
        "capacity": [
            {"limit": "loading", "station": name, "wagons": number(20, 30)} for name in STATIONS[:2]
        ],
    }
    settings = {
        "format": 3,
        "name": "random",
        "days": 9,
        "currency": "EUR",
        "delay_cost": 4,
        "km_per_day": 200,
    }
    return settings, tables


def written(folder, settings, tables):
    folder.mkdir()
    (folder / "instance.yaml").write_text(yaml.safe_dump(settings))
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
    return load_instance(folder)


def random_edits(chance, settings, tables, names):
    """Edits the files' cells, and returns the keys that should do the same."""
    changes = {}

    def edit(key, rows, column):
        changes[key] = chance.choice(["x2", "x3", chance.randint(10, 12)])
        for row in (row for row in rows if row[column] != ""):
            row[column] = (
                float(row[column]) * int(changes[key][1]) if "x" in str(changes[key]) else changes[key]
            )

    for name in chance.sample(names, 3):
        rows = tables[name]
        column = chance.choice([one for one in rows[0] if one not in (*NAMES, *FIXED)])
        if chance.random() < 0.6:
            edit(f"{name}.{column}", rows, column)
        one = chance.choice(rows)
        own = [heading for heading in NAMES if heading in one]
        parts = [one[heading] for heading in own][:: chance.choice([1, -1]) if name == "links" else 1]
        edit(
            ".".join([name, *parts, column]),
            [row for row in rows if all(row[h] == one[h] for h in own)],
            column,
        )
    key = chance.choice([key for key in ("days", "delay_cost", "km_per_day") if key in settings])
    edit(key, [settings], key)
    return dict(chance.sample(list(changes.items()), len(changes)))


def files_of(folder):
    tables = {file.stem: list(csv.DictReader(file.read_text().splitlines())) for file in folder.glob("*.csv")}
    return yaml.safe_load((folder / "instance.yaml").read_text()), tables


@pytest.mark.parametrize("seed", range(30))
def test_for_files(seed, tmp_path):
    chance = random.Random(seed)
    settings, tables = random_files(chance)
    settings["format"] = chance.choice([2, 3])
    instance = written(tmp_path / "before", settings, tables)
    write_instance(tmp_path / "afresh", instance)
    changes = random_edits(chance, settings, tables, [name for name in tables if name != "stations"])
    expected = fingerprint_with_uncertainty(written(tmp_path / "after", settings, tables))
    for same in (instance, deepcopy(instance), pickle.loads(pickle.dumps(instance)), tmp_path / "afresh"):
        assert fingerprint_with_uncertainty(vary_instance(same, changes)) == expected, changes


@pytest.mark.parametrize("seed", range(8))
def test_for_an_instance_that_came_from_no_file(seed, tmp_path):
    instance = random_instance(seed)
    write_instance(tmp_path / "before", instance)
    settings, tables = files_of(tmp_path / "before")
    changes = random_edits(random.Random(seed), settings, tables, ["wagon_types", "lanes", "demand"])
    assert (
        vary_instance(instance, changes).fingerprint
        == written(tmp_path / "after", settings, tables).fingerprint
    )


def test_the_next_morning_keeps_the_exceptions_and_has_its_own_orders(tmp_path):
    settings, tables = random_files(random.Random(1))
    del tables["capacity"]
    instance = written(tmp_path / "today", settings, tables)
    morning = advance(instance, solve(instance).plan, 4).instance
    assert vary_instance(morning, {"delay_cost": "x1"}).fingerprint == morning.fingerprint
    changes = {"wagon_types.holding_cost_per_day": 7}
    expected = vary_instance(instance, changes).holding_cost_per_day.tolist()
    assert vary_instance(morning, changes).holding_cost_per_day.tolist() == expected
    assert sum(cost == 7 for costs in expected for cost in costs) == 3
