from dataclasses import replace

import numpy as np
import pytest

from railfleet import load_instance
from railfleet.pipeline.files import limits
from railfleet.pipeline.files.instance.reader import read_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.solvers.problem.instance import Demand, Lanes

TYPES = "wagon_type,ownership_cost_per_day,holding_cost_per_day"


@pytest.fixture
def track(case):
    (case.path / "lanes.csv").unlink()
    case.write(
        "wagon_types.csv",
        f"{TYPES},revenue_per_km,loaded_cost_per_km,empty_cost_per_km\nopen,10,2,2,0.2,0.1\n",
    )
    return case.write("links.csv", "from,to,km\nMine,Mill,100\nPort,Mill,3\nMine,Port,500\n").set(
        "km_per_day: 100"
    )


def lane(instance, number):
    lanes = instance.lanes
    return np.c_[lanes.travel_days, lanes.revenue, lanes.loaded_cost, lanes.empty_cost][number].tolist()


def test_lanes_follow_the_shortest_path_both_ways(track):
    instance = track.load()
    assert len(instance.lanes) == 6
    assert lane(instance, 0) == [1, 200, 20, 10]
    assert lane(instance, 1) == lane(instance, 4) == [2, 206, 20.6, 10.3]


def test_a_listed_lane_overrides_one_direction(track):
    header = "origin,destination,wagon_type,travel_days,revenue,loaded_cost,empty_cost"
    instance = track.write("lanes.csv", f"{header}\nMine,Port,open,1,7,6,5").load()
    assert [lane(instance, 1), lane(instance, 4)] == [[1, 7, 6, 5], [2, 206, 20.6, 10.3]]


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_links_are_written_back_with_only_the_lanes_that_differ(track, tmp_path, name):
    header = "origin,destination,wagon_type,travel_days,revenue,loaded_cost,empty_cost,empty_travel_days"
    instance = track.write(
        "lanes.csv", f"{header}\nMine,Port,open,1,7,6,5,\nMine,Mill,open,1,200,20,10,2"
    ).load()
    write_instance(tmp_path / name, instance)
    files = read_instance(tmp_path / name)
    assert files.instance.fingerprint == instance.fingerprint
    assert {one.layout.name: len(one) for one in files.tables}.items() >= {"lanes": 2, "links": 3}.items()


def test_a_lane_that_was_taken_out_does_not_come_back_through_the_links(track, tmp_path):
    instance = track.load()
    lanes = Lanes(*(column[:-1] for column in vars(instance.lanes).values() if column is not None))
    fewer = replace(instance, lanes=lanes, demand=Demand([0], [2], [1]))
    write_instance(tmp_path / "copy", fewer)
    assert load_instance(tmp_path / "copy").fingerprint == fewer.fingerprint


def test_lengths_that_add_up_to_a_days_run_take_one_day(track):
    track.write("links.csv", "from,to,km\nMine,Mill,1.1\nMill,Port,2.2").replace(
        "instance.yaml", "100", "3.3"
    )
    assert lane(track.load(), 1)[0] == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("instance.yaml", "km_per_day: 100", "", ["km_per_day is missing"]),
        ("instance.yaml", "km_per_day: 100", "km_per_day: 0", ["line 9", "too small"]),
        ("wagon_types.csv", "0.2,", ",", ["row 2", "loaded_cost_per_km"]),
        ("wagon_types.csv", "2,2,", "2,1e14,", ["row 2", "over the limit"]),
        ("links.csv", "Mine,Port", "Mill,Mine", ["rows 2 and 4 disagree"]),
        ("links.csv", "Mine,Port", "Mine,Prot", ["row 4", '"Port"']),
        ("links.csv", "Mine,Port", "Mine,Mine", ["row 4", "both ends"]),
        ("links.csv", "500", "0", ["row 4", "too small"]),
    ],
)
def test_faults_of_track(track, name, old, new, words):
    track.replace(name, old, new).refused(name, *words)


def test_demand_between_unjoined_stations(track):
    track.add("stations.csv", "Island").add("demand.csv", "Mine,Island,open,3,1").refused("row 6", "No track")


def test_too_many_lanes_are_refused_before_they_are_built(track, monkeypatch):
    monkeypatch.setattr(limits, "LANES", 5)
    track.refused("6 lanes, over the limit")


@pytest.mark.parametrize(
    ("payload", "tonnes", "wagons"),
    [(60, ["20", "20", "20"], 1), (60, ["60", "0,5"], 2), (0.3, ["0,1", "0,2"], 1), (70, ["34.397,0"], 492)],
)
def test_tonnes_add_up_before_they_are_rounded(case, payload, tonnes, wagons):
    case.write("wagon_types.csv", f"{TYPES},payload_tonnes\nopen,10,2,{payload}")
    case.demand(*(f"2;{weight}" for weight in tonnes), header="due;tonnes")
    assert case.load().demand.wagons.tolist() == [wagons]


def test_rows_in_wagons_and_in_tonnes_mix(case):
    case.write("wagon_types.csv", f"{TYPES},payload_tonnes\nopen,10,2,60")
    case.demand("2;3;", "2;;61", "3;1;59", header="due;wagons;tonnes")
    assert case.warned("row 4", "wagons count").demand.wagons.tolist() == [5, 1]
    case.replace("demand.csv", "59", "999").refused("row 4", "999 tonnes do not fit", "demand_unit")
    assert case.set("demand_unit: wagons").load().demand.wagons.tolist() == [5, 1]
    assert case.replace("instance.yaml", "wagons", "tonnes").load().demand.wagons.tolist() == [5, 17]


def test_tonnes_need_a_payload(case):
    case.demand("2;100", header="due;tonnes").refused(
        "demand.csv row 2", "payload_tonnes", "wagon_types.csv row 2"
    )
