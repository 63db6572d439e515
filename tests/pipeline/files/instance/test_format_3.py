import shutil
from itertools import permutations

import pytest

from railfleet import load_instance
from tests.support import DATA

WEEKLY = DATA / "format-3" / "weekly"


def named_orders(instance):
    lanes, stations, types = instance.lanes, instance.stations, instance.wagon_types
    return {
        (
            name,
            types[lanes.wagon_type[n]],
            stations[lanes.origin[n]],
            stations[lanes.destination[n]],
            due,
        ): count
        for name, demand in (("forecast", instance.demand), *instance.scenarios)
        for n, due, count in zip(demand.lane, demand.due.tolist(), demand.wagons.tolist(), strict=True)
    }


@pytest.fixture
def weekly(tmp_path):
    return shutil.copytree(WEEKLY, tmp_path / "weekly")


def test_a_stored_instance_opens_whole():
    warnings = []
    instance = load_instance(WEEKLY, warnings=warnings)
    assert (instance.fingerprint, warnings) == ("532e9966f643b4e4c149766a0494706a", [])
    assert [demand.due.tolist() for _, demand in instance.scenarios] == [[9, 13], [8, 10, 12, 14, 11]]


@pytest.mark.parametrize("table", ["wagon_types", "lanes", "demand", "scenarios"])
def test_the_order_of_rows_moves_no_order(weekly, table):
    expected, path = named_orders(load_instance(weekly)), weekly / f"{table}.csv"
    header, *rows = path.read_text().splitlines()
    for other in (sorted(rows), rows[::-1]):
        path.write_text("\n".join([header, *other]))
        assert named_orders(load_instance(weekly)) == expected


def test_nor_does_a_list_of_stations_or_a_spelling(weekly):
    expected = named_orders(load_instance(weekly))
    for stations in permutations(["Pit", "Quay", "Mill"]):
        (weekly / "stations.csv").write_text("\n".join(["station", "Junction", *stations]))
        assert named_orders(load_instance(weekly)) == expected
    (weekly / "stations.csv").write_text("station\nPIT\nquay\nMill")
    assert [key[-1] for key in named_orders(load_instance(weekly))] == [key[-1] for key in expected]


def test_earlier_formats_keep_their_spread(weekly):
    settings = weekly / "instance.yaml"
    settings.write_text(settings.read_text().replace("format: 3", "format: 2"))
    assert load_instance(weekly).fingerprint == "30d5cc919553e4fd9111a0a3975a41df"
