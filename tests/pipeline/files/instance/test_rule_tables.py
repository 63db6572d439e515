import shutil

import pytest

from railfleet import load_instance
from railfleet.pipeline.files.instance.writer import write_instance
from tests.support import DATA

CAPACITY = "limit,station,to,wagon_type,first_day,last_day,wagons,trains,excess_cost"
TRAINS = "origin,destination,min_wagons,max_wagons,cost,cost_per_km"


@pytest.fixture
def railway(case):
    case.replace("instance.yaml", "format: 1", "format: 3").set("km_per_day: 100", "start_date: 2026-03-01")
    return case.write("links.csv", "from,to,km\nMine,Mill,100\nMill,Port,100\n").write(
        "trains.csv", f"{TRAINS}\n,,,5,,\n"
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("link,Mine,Port,,,,3,,", "no row of links joins Mine and Port"),
        ("lane,Mine,Mine,,,,3,,", "no lane runs from Mine to Mine"),
        ("lane,Mine,,,,,3,,", "Fill in `to`"),
        ("loading,Mine,Mill,,,,3,,", "Leave `to` empty"),
        ("loading,Mine,,,,,,,", "wagons and trains are both empty"),
        ("loading,Mine,,,,,,2,", "only a lane or a link counts trains"),
        ("lane,Mine,Mill,open,,,,2,", "Leave wagon_type empty"),
        ("loading,Mine,,,4,3,3,,", "first_day is after last_day"),
        ("loading,Mine,,,2026-04-01,,3,,", "outside the horizon of 6 days"),
        ("lodaing,Mine,,,,,3,,", 'Did you mean "loading"?'),
        (",Mine,,,,,3,,", "limit"),
        ("loading,Mien,,,,,3,,", 'Did you mean "Mine"?'),
        ("loading,Mine,,,,,2.5,,", "wagons"),
        ("loading,Mine,,,,,3,,-1", "excess_cost"),
    ],
)
def test_a_limit_that_can_never_apply_is_refused_with_its_row(railway, row, cause):
    railway.write("capacity.csv", f"{CAPACITY}\nunloading,Port,,,,,9,,\n{row}\n").refused(
        "capacity.csv row 3", cause
    )


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Mine,Mine,,5,,", "no lane runs there"),
        (",,,6,,", "for the same stations as trains.csv row 2"),
        ("Mine,,6,5,,", "min_wagons is above max_wagons"),
        ("Mine,,,0,,", "max_wagons"),
    ],
)
def test_a_rule_for_trains_that_makes_no_sense_is_refused_with_its_row(railway, row, cause):
    railway.add("trains.csv", row).refused("trains.csv row 3", cause)


def test_a_cost_per_km_needs_a_way_over_the_links(railway):
    railway.add("trains.csv", "Mine,,,5,,2").write("links.csv", "from,to,km\nMine,Mill,100\n")
    railway.refused("trains.csv row 3", "there is none from Mine to Port")
    (railway.path / "links.csv").unlink()
    railway.refused("trains.csv row 3", "needs the table links")


def test_figures_beside_an_empty_max_wagons_get_a_warning(railway):
    railway.add("trains.csv", "Mine,,,,70,").warned("trains.csv row 3", "figures are not used")


def test_limits_are_read_as_people_type_them(railway):
    plain = railway.write(
        "capacity.csv", f"{CAPACITY}\nlink_one_way,Mine,Mill,,2,3,4,,1.5\nloading,Port,,open,,,2,,\n"
    ).load()
    typed = "Limit;Station;To;Wagon type;First day;Last day;Wagons;Excess cost\n LOADING ;port;;Open;;;2;\n"
    railway.write("capacity.csv", f"{typed}Link one way;Mine;Mill;;2026-03-02;3 March 2026;4;1,50 €\n")
    assert railway.load().fingerprint == plain.fingerprint
    assert not [warning for warning in railway.warnings if "capacity" in warning or "links" in warning]


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_both_tables_are_written_back(tmp_path, name):
    instance = load_instance(DATA / "trains" / "small-0")
    write_instance(tmp_path / name, instance)
    assert load_instance(tmp_path / name).fingerprint == instance.fingerprint


def test_in_an_earlier_format_these_names_may_be_a_planners_own_notes(case):
    before = case.load().fingerprint
    case.write("trains.csv", "origin,destination,leaves\nMine,Mill,06:10\n").write(
        "capacity.csv", "yard,tracks\nMine,4\n"
    )
    assert case.warned("trains.csv is not used", "`format: 3`").fingerprint == before
    assert case.write("trains.csv", "max_wagons\n5\n").warned("set `format: 3`").features == ["trains"]


def test_the_order_of_rows_changes_nothing(tmp_path):
    copy = shutil.copytree(DATA / "trains" / "small-0", tmp_path / "copy")
    for name in ("trains", "capacity", "links"):
        header, *rows = (copy / f"{name}.csv").read_text().splitlines()
        (copy / f"{name}.csv").write_text("\n".join([header, *reversed(rows)]))
    assert load_instance(copy).fingerprint == load_instance(DATA / "trains" / "small-0").fingerprint
