import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest
import yaml

from railfleet import InputError, load_instance, vary_instance
from railfleet.pipeline.files.variation.values import typed_values
from railfleet.solvers.problem.instance import Demand
from tests.support import random_instance

FILES = {
    "instance.yaml": "format: 3\nname: line\ndays: 9\ncurrency: EUR\ndelay_cost: 5\nkm_per_day: 100\n",
    "stations.csv": "station\nSt. A\nB\nC\n",
    "links.csv": "from,to,km\nSt. A,B,150\nB,C,90\n",
    "wagon_types.csv": "wagon_type,ownership_cost_per_day,holding_cost_per_day,max_wagons,payload_tonnes,"
    "revenue_per_km,loaded_cost_per_km,empty_cost_per_km,loading_days,availability\n"
    "box,10,1,40,50,3,1,0.5,0,1\ntank,12,2,,60,4,1,0.5,0,1\n",
    "lanes.csv": "origin,destination,wagon_type,travel_days,revenue,loaded_cost,empty_cost\n"
    "C,B,box,3,7,6,5\n",
    "demand.csv": "origin,destination,wagon_type,due,tonnes\nSt. A,C,box,5,500\nB,C,tank,4,600\n",
    "capacity.csv": "limit,station,wagons\nloading,St. A,6\nloading,B,8\n",
}


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line").mkdir()
    for name, text in FILES.items():
        (tmp_path / "line" / name).write_text(text)
    return tmp_path / "line"


def edited(folder, table, column, cells):
    copy = shutil.copytree(folder, folder.with_name("edited"))
    if table == "instance":
        settings = yaml.safe_load(FILES["instance.yaml"]) | {column: cells}
        (copy / "instance.yaml").write_text(yaml.safe_dump(settings))
        return load_instance(copy)
    header, *rows = csv.reader(FILES[f"{table}.csv"].splitlines())
    for row, cell in zip(rows, cells, strict=True):
        row[header.index(column)] = cell
    with (copy / f"{table}.csv").open("w") as file:
        csv.writer(file).writerows([header, *rows])
    return load_instance(copy)


@pytest.mark.parametrize(
    ("key", "value", "edit"),
    [
        ("delay_cost", "x3", ("instance", "delay_cost", 15)),
        ("days", 12, ("instance", "days", 12)),
        ("km_per_day", 50, ("instance", "km_per_day", 50)),
        ("end_stock", "as_start", ("instance", "end_stock", "as_start")),
        ("weights.delay", 0.5, ("instance", "weights", {"profit": 0.62, "delay": 0.5})),
        ("wagon_types.ownership_cost_per_day", "x1.1", ("wagon_types", "ownership_cost_per_day", [11, 13.2])),
        ("wagon_types.tank.holding_cost_per_day", 7, ("wagon_types", "holding_cost_per_day", [1, 7])),
        ("wagon_types.max_wagons", "x0.5", ("wagon_types", "max_wagons", [20, ""])),
        ("wagon_types.box.max_wagons", None, ("wagon_types", "max_wagons", ["", ""])),
        ("wagon_types.tank.loading_days", 1, ("wagon_types", "loading_days", [0, 1])),
        ("wagon_types.availability", "90%", ("wagon_types", "availability", [0.9, 0.9])),
        ("wagon_types.box.revenue_per_km", "x2", ("wagon_types", "revenue_per_km", [6, 4])),
        ("wagon_types.box.payload_tonnes", 25, ("wagon_types", "payload_tonnes", [25, 60])),
        ("links.St. A.B.km", 250, ("links", "km", [250, 90])),
        ("links.B.St. A.km", 250, ("links", "km", [250, 90])),
        ("lanes.revenue", "x2", ("lanes", "revenue", [14])),
        ("demand.box.tonnes", "x1.5", ("demand", "tonnes", [750, 600])),
        ("lanes.C.B.box.travel_days", 2, ("lanes", "travel_days", [2])),
        ("demand.tank.wagons", "x2", ("demand", "tonnes", [500, 1200])),
        ("capacity.St. A.wagons", 9, ("capacity", "wagons", [9, 8])),
    ],
)
def test_a_key_does_what_editing_the_file_does(line, key, value, edit):
    changed = vary_instance(line, {key: value})
    assert changed.fingerprint == edited(line, *edit).fingerprint != load_instance(line).fingerprint


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"delay_costs": 1}, 'Did you mean "delay_cost"'),
        ({"day_cv": 1}, 'Did you mean "uncertainty.day_cv"'),
        ({"wagon_types.tnak.max_wagons": 1}, 'no row for "tnak". Did you mean "tank"'),
        ({"trains.cost": 1}, "no numbers to vary in a table trains"),
        ({"wagon_types.tank.max_wagons": "x2"}, "nothing to scale"),
        ({"wagon_types.max_wagons": 1.5}, "whole number"),
        ({"wagon_types.min_wagons": 50}, "above max_wagons"),
        ({"lanes.travel_days": "x0.1"}, "makes it 0"),
        ({"delay_cost": "much"}, "neither a number nor a factor"),
        ({"delay_cost": float("nan")}, "neither a number nor a factor"),
        ({"days": 4}, "demand.csv row 2, due: day 5 is out of range"),
    ],
)
def test_what_cannot_be_varied_is_named(line, changes, message):
    with pytest.raises(InputError, match=message):
        vary_instance(line, changes)


def test_a_key_for_a_row_that_follows_from_others_adds_it(line):
    changes = {"lanes.B.C.tank.revenue": "x2", "links.km": 100, "holding.B.holding_cost_per_day": "x3"}
    changed = vary_instance(line, changes | {"wagon_types.box.holding_cost_per_day": 5})
    (line / "links.csv").write_text("from,to,km\nSt. A,B,100\nB,C,100\n")
    (line / "lanes.csv").write_text(FILES["lanes.csv"] + "B,C,tank,1,800,100,50\n")
    (line / "wagon_types.csv").write_text(FILES["wagon_types.csv"].replace("box,10,1", "box,10,5"))
    (line / "holding.csv").write_text("station,wagon_type,holding_cost_per_day\nB,box,15\nB,tank,6\n")
    assert changed.fingerprint == load_instance(line).fingerprint


@pytest.mark.parametrize("order", [1, -1])
def test_a_key_for_one_row_wins_over_one_for_the_column(line, order):
    changes = [("wagon_types.tank.ownership_cost_per_day", 20), ("wagon_types.ownership_cost_per_day", 0)]
    assert vary_instance(line, dict(changes[::order])).ownership_cost_per_day.tolist() == [0, 20]


def test_two_keys_for_the_same_cell_are_refused(line):
    with pytest.raises(InputError, match=r"links\.B\.C\.km and links\.C\.B\.km set the same cells"):
        vary_instance(line, {"links.B.C.km": 5, "links.C.B.km": 6})


def test_days_that_chose_the_rows_cannot_be_varied(line):
    (line / "instance.yaml").write_text(FILES["instance.yaml"] + "keep: {demand: {due: horizon}}\n")
    with pytest.raises(InputError, match=r"keep\.demand\.due chose its rows by the horizon"):
        vary_instance(line, {"days": 12})


@pytest.mark.parametrize("text", ["x0,9,x1,1", "x1,1", "1,000", "0,05", "92,5%", "[x0,9]"])
def test_a_comma_inside_a_value_is_a_doubt(text):
    with pytest.raises(InputError, match="comma"):
        typed_values(text)


def test_other_commas_separate_values():
    assert typed_values("0,500,x1.1,x2,null") == [0, 500, "x1.1", "x2", None]


def test_a_factor_scales_the_total_of_small_orders_and_of_own_scenarios():
    instance = random_instance(1, most_wagons=1)
    own = Demand(instance.demand.lane, instance.demand.due, 10 * instance.demand.wagons)
    changed = vary_instance(replace(instance, scenarios=(("May", own),)), {"demand.wagons": "x1.3"})
    assert changed.demand.wagons.sum() == round(1.3 * instance.demand.wagons.sum())
    assert np.array_equal(changed.scenarios[0][1].wagons, 13 * instance.demand.wagons)
