import pytest

from railfleet import InputError, load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.solvers.problem.instance import Uncertainty
from tests.support import DATA

HEAD = "scenario,origin,destination,wagon_type,due,wagons\n"
ROWS = "May,Mine,Mill,open,3,2\nApril,Mill,Mine,open,4,1\nmay,Mine,Mill,open,3,5\nquiet,Mine,Mill,open,3,0\n"


def orders(instance):
    lanes, stations = instance.lanes, instance.stations
    return {
        name: [(stations[lanes.origin[n]], due, w) for n, due, w in zip(*vars(demand).values(), strict=True)]
        for name, demand in instance.scenarios
    }


def test_uncertainty_is_read_and_leaves_the_fingerprint_alone(case):
    instance = load_instance(case.set("uncertainty: {notice_days: 0, day_cv: 0.8}").path)
    assert instance.uncertainty == Uncertainty(0, 0.3, 0.8)
    plain = load_instance(DATA / "tiny")
    assert (plain.uncertainty, plain.fingerprint) == (None, instance.fingerprint)


def test_an_empty_section_asks_for_the_defaults(case):
    assert load_instance(case.set("uncertainty: {}").path).uncertainty == Uncertainty()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("uncertainty: {day_cv: -1}", r"instance.yaml line \d+, uncertainty.day_cv"),
        ("uncertainty: {notice_days: 1.5}", "uncertainty.notice_days"),
        ("uncertainty: {lane_vc: 1}", 'Did you mean "uncertainty.lane_cv"'),
        ("uncertainty: 0.3", "give any of notice_days"),
    ],
)
def test_bad_uncertainty_is_named(case, line, message):
    with pytest.raises(InputError, match=message):
        load_instance(case.set(line).path)


@pytest.mark.parametrize("copy", ["copy", "copy.xlsx"])
def test_own_scenarios_are_read_in_order_and_written_back(case, tmp_path, copy):
    instance = load_instance(case.write("scenarios.csv", HEAD + ROWS).path)
    assert list(orders(instance).items()) == [
        ("May", [("Mine", 3, 7)]),
        ("April", [("Mill", 4, 1)]),
        ("quiet", []),
    ]
    write_instance(tmp_path / copy, instance)
    warnings = []
    again = load_instance(tmp_path / copy, warnings=warnings)
    assert (orders(again), again.uncertainty, warnings) == (orders(instance), Uncertainty(), [])


def test_ranges_of_days_are_spread_in_each_scenario_apart(case):
    rows = "a,Mine,Mill,open,4,2,3\nb,Mine,Mill,open,4,4,3\n"
    instance = load_instance(case.write("scenarios.csv", HEAD.replace("\n", ",first_due\n") + rows).path)
    assert orders(instance) == {"a": [("Mine", 3, 1), ("Mine", 4, 1)], "b": [("Mine", 3, 2), ("Mine", 4, 2)]}


def test_faults_in_scenarios_name_their_rows(case):
    case.write(
        "scenarios.csv", HEAD + ",Mine,Mill,open,3,2\nMay,Mine,Moon,open,3,2\nMay,Mine,Mill,open,99,2\n"
    )
    with pytest.raises(InputError) as raised:
        load_instance(case.path)
    assert sorted(problem[:19] for problem in raised.value.problems) == [
        f"scenarios.csv row {n}" for n in (2, 3, 4)
    ]


def dated(case, start, days, *rows, head=HEAD):
    """Each row is a scenario, then what follows the lane from Mine to Mill."""
    case.replace("instance.yaml", "format: 1", "format: 2").replace(
        "instance.yaml", "days: 6", f"days: {days}"
    )
    lines = "".join(row.replace(",", ",Mine,Mill,open,", 1) + "\n" for row in rows)
    return case.set(f"start_date: {start}").write("scenarios.csv", head + lines)


def days_of(instance):
    return {name: demand.due.tolist() for name, demand in instance.scenarios}


@pytest.mark.parametrize("nothing", ["0,0", ",", "-,0"])
def test_a_scenario_of_zeros_under_columns_of_days_is_kept(case, nothing):
    head = HEAD.replace("due,wagons", "3,5")
    dated(case, "", 6, "busy,4,4", f"strike,{nothing}", "usual,0,2", head=head)
    assert list(days_of(case.load()).items()) == [("busy", [3, 5]), ("strike", []), ("usual", [5])]
    assert days_of(case.write("scenarios.csv", f"{head}strike,Mine,Mill,open,{nothing}\n").load()) == {
        "strike": []
    }
    assert list(days_of(case.add("scenarios.csv", "flood").doubted("row 3", '"flood"'))) == [
        "strike",
        "flood",
    ]


@pytest.mark.parametrize(
    ("start", "days", "dues", "moved", "words"),
    [
        ("2027-03-01", 10, ["2026-03-04", "2026-03-08"], [4, 8], "365 days later"),
        ("2027-03-01", 10, ["2026-02-04", "2026-02-08"], [4, 8], "393 days later"),
        ("2027-03-01", 31, ["2027-05-04"], [4], "61 days earlier"),
        ("2027-01-01", 90, ["2026-02-04"], [35], "365 days later"),
        ("2027-03-31", 30, ["2027-03-02"], [3], "31 days later"),  # 28 February stands for the 31st
        ("2027-03-01", 7, ["2026-03-03", "2026-03-08"], [2, 7], "364 days later"),  # the same weekdays
        ("2027-03-15", 31, ["2026-01-01", "2026-01-31"], [1, 31], "438 days later"),
        ("1405/07/01", 30, ["1405/02/04", "1405/02/30"], [4, 30], "155 days later"),
        ("", 10, ["-6", "-2"], [4, 8], "10 days later"),
        ("", 10, ["14"], [4], "10 days earlier"),
    ],
)
def test_a_scenario_outside_the_horizon_is_moved_to_it(case, start, days, dues, moved, words):
    dated(case, start, days, "here,3,1", *(f"other,{due},1" for due in dues))
    assert days_of(case.warned("scenarios.csv", f'"other" {words}')) == {"here": [3], "other": moved}


def test_past_months_as_totals_in_columns_and_in_a_repeating_period(case):
    head = HEAD.replace("due,wagons", "2026-01,2026-02")
    dated(case, "2027-04-01", 30, "January,62,", "February,,28", head=head).set("horizon: repeating")
    instance = case.warned("scenarios.csv: left out", '2 loads of "January"')
    assert days_of(instance) == {"January": list(range(1, 31)), "February": list(range(1, 29))}


def test_past_tonnes_are_rounded_up_by_day(case):
    case.replace("wagon_types.csv", "day\nopen,10,2", "day,payload_tonnes\nopen,10,2,60")
    dated(case, "2027-03-01", 10, "a,2026-03-04,10", "a,2026-03-08,10", head=HEAD.replace("wagons", "tonnes"))
    assert orders(case.load()) == {"a": [("Mine", 4, 1), ("Mine", 8, 1)]}


def test_a_scenario_that_is_partly_inside_stays(case):
    dated(case, "2027-03-01", 10, "a,2026-03-04,1", "a,2027-03-08,1")
    assert days_of(case.doubted("scenarios.csv row 2", "1 overdue order")) == {"a": [1, 8]}
    case.set("overdue_days: 400").add("scenarios.csv", "a,Mine,Mill,open,2027-03-11,1").refused(
        "row 4, due", "is day 11", "raise `days`"
    )
