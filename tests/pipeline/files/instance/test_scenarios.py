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
