import shutil

import pytest

from railfleet import InputError, load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from tests.support import DATA

ADVANCED = DATA / "format-3" / "service"
SERVICE = "origin,destination,wagon_type,lapse_days,lost_cost,min_carried\n"


def with_table(tmp_path, name, text):
    folder = shutil.copytree(DATA / "service" / "small-0", tmp_path / "instance")
    (folder / name).write_text(text)
    return load_instance(folder)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_every_table_and_the_keys_of_slow_trips_survive_writing(tmp_path, name):
    instance = load_instance(ADVANCED)
    write_instance(tmp_path / name, instance)
    again = load_instance(tmp_path / name)
    assert (again.fingerprint, again.uncertainty) == (instance.fingerprint, instance.uncertainty)
    assert (again.uncertainty.late_share, again.uncertainty.late_days) == (0.2, 1.5)


@pytest.mark.parametrize("share", ["0.95", "95%", "95 %"])
def test_a_share_may_be_a_percentage(tmp_path, share):
    instance = with_table(tmp_path, "service.csv", f"{SERVICE},,,2,,{share}\n")
    assert instance.tables["service"]["min_carried"].tolist() == [0.95]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("service.csv", f"{SERVICE},,,2,,95\n", "service.csv row 2, min_carried"),
        ("service.csv", f"{SERVICE}A,,,2,,\nA,,,3,,\n", "service.csv row 3: .*row 2 gives lapse_days"),
        ("service.csv", f"{SERVICE}A,A,,2,,\n", "service.csv row 2: no lane matches"),
        ("hire.csv", "station,wagon_type,cost_per_day\nA,box,5\nA,box,6\n", "hire.csv row 3: .*same station"),
        ("on_hire.csv", "station,wagon_type,wagons\nB,box,5\n", "on_hire.csv row 2: .*no offer"),
        (
            "slow_trips.csv",
            "first_day,last_day,extra_days\n4,2,1\n",
            "slow_trips.csv row 2: first_day is after",
        ),
    ],
)
def test_a_row_that_makes_no_sense_is_named(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause):
        with_table(tmp_path, name, text)


def test_a_scenarios_overdue_orders_keep_their_days_where_orders_lapse(tmp_path):
    rows = "scenario,origin,destination,wagon_type,due,wagons\nmay,C,D,box,-2,4\nmay,C,D,box,3,5\n"
    ((_, orders),) = with_table(tmp_path, "scenarios.csv", rows).scenarios
    assert orders.due.tolist() == [-2, 3]
