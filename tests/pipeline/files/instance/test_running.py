import pytest

from railfleet import load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from tests.solvers.problem.oracle import running_instance
from tests.support import DATA

HEADER = "station,wagon_type,arrives,wagons\n"


def test_handling_and_empty_running_are_read_with_their_defaults(case):
    case.replace("instance.yaml", "format: 1", "format: 2")
    case.replace("wagon_types.csv", "day\nopen,10,2", "day,Loading days,unloading_days\nopen,10,2,,2")
    case.replace("lanes.csv", "empty_cost", "empty_cost,empty_travel_days").replace(
        "lanes.csv", "40,20", "40,20,1"
    )
    instance = case.load()
    assert instance.handling_days.tolist() == [[0], [2]]
    assert instance.lanes.empty_days.tolist() == [1, 1, 1, 1, 2, 1]
    assert (instance.features, case.warnings) == (["unloading_days", "empty_travel_days"], [])


def test_wagons_under_way_may_arrive_on_a_date_past_the_horizon(case):
    case.set("start_date: 2026-03-01").write(
        "under_way.csv", HEADER + "Mill,open,2026-03-20,2\nMine,open,1,3"
    )
    moving = case.load().under_way
    assert [column.tolist() for column in vars(moving).values()] == [[0, 1], [0, 0], [1, 20], [3, 2]]


def test_format_1_with_what_an_earlier_release_passes_over_is_named(case):
    case.write("under_way.csv", HEADER + "Mill,open,2,2").warned("`format: 2`", "under_way.csv")
    case.replace("instance.yaml", "format: 1", "format: 2").load()
    assert case.warnings == []


def test_overdue_orders_are_due_on_day_1_and_their_tonnes_share_a_wagon(case):
    case.replace("wagon_types.csv", "day\nopen,10,2", "day,payload_tonnes\nopen,10,2,60")
    case.set("start_date: 2026-03-01").demand("2026-02-27;20", "2025-03-04;20", "3;60", header="due;tonnes")
    demand = case.doubted("2 overdue orders", "row 3", "2025-03-04", "362 days before").demand
    assert (demand.due.tolist(), demand.wagons.tolist()) == ([1, 3], [1, 1])


def test_loading_counts_in_what_cannot_be_on_time(case):
    case.replace("wagon_types.csv", "day\nopen,10,2", "day,loading_days\nopen,10,2,1")
    case.warned("demand.csv row 2: cannot arrive on time", "takes 2 days")
    case.set("horizon: repeating").load()
    assert not any("on time" in warning for warning in case.warnings)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda case: case.set("end_stock: as_start"), ["line 10", "Remove end_stock"]),
        (
            lambda case: case.write("under_way.csv", HEADER + "Mill,open,2,2"),
            ["under_way.csv", "horizon: once"],
        ),
        (lambda case: case.demand("0;1"), ["demand.csv row 2", "days start at 1"]),
    ],
)
def test_what_a_repeating_period_excludes(case, edit, words):
    edit(case.set("horizon: repeating")).refused(*words)


def test_faults_of_wagons_under_way(case):
    case.write("under_way.csv", HEADER + "Mill,open,0,2").refused("under_way.csv row 2", "days start at 1")
    case.replace("wagon_types.csv", "day\nopen,10,2", "day,max_wagons\nopen,10,2,1")
    case.write("under_way.csv", HEADER + "Mill,open,1,2").refused("2 wagons", "Raise max_wagons")


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize("horizon", ["once", "repeating"])
def test_what_is_written_reads_back(tmp_path, name, horizon):
    instance, warnings = running_instance(4, horizon), []
    write_instance(tmp_path / name, instance)
    assert len(instance.features) == 4
    assert load_instance(tmp_path / name, warnings=warnings).fingerprint == instance.fingerprint
    assert not any("format" in warning for warning in warnings)


@pytest.mark.parametrize("source", ["tiny", "running/tiny-this-morning"])
def test_a_folder_is_written_in_the_latest_format(tmp_path, source):
    write_instance(tmp_path / "out", load_instance(DATA / source))
    assert (tmp_path / "out" / "instance.yaml").read_text().startswith("format: 3 ")


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [("morning", "e323e4f0dcb3aeaaf0cddead6e86491e"), ("weekly.xlsx", "2c5b12ceb433f55b3e4aa5f7335d8a18")],
)
def test_stored_instances_of_format_2_open_whole(name, fingerprint):
    assert load_instance(DATA / "format-2" / name).fingerprint == fingerprint
