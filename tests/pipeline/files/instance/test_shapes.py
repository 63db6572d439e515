import numpy as np
import pytest

from railfleet.pipeline.files.instance.network import NetworkNames
from railfleet.pipeline.files.instance.spreading import lane_phases, spread_evenly
from railfleet.pipeline.files.names import Names

ROUTES = ("Mine;Mill;open", "Mine;Port;open", "Mill;Port;open")
TRACK = "from,to,km\nMine,Mill,100\nMill,Port,150.5\n"


def by_day(case, headings, rows=("4;;-;3", "0;1;;", ";;2")):
    lines = (f"{route};{row}" for route, row in zip(ROUTES, rows, strict=False))
    return case.write("demand.csv", "\n".join([f"origin;destination;wagon_type;{headings}", *lines]))


def with_payload(case):
    return case.replace("wagon_types.csv", "day\nopen,10,2", "day,payload_tonnes\nopen,10,2,60")


def with_links(case, text):
    rates = "day,revenue_per_km,loaded_cost_per_km,empty_cost_per_km\nopen,10,2,1,0.2,0.1"
    (case.path / "lanes.csv").unlink()
    case.replace("wagon_types.csv", "day\nopen,10,2", rates)
    return case.set("km_per_day: 200").write("links.csv", text)


def month(case, start="2022-05-01", days=31):
    case.replace("instance.yaml", "format: 1", "format: 2").replace(
        "instance.yaml", "days: 6", f"days: {days}"
    )
    return case.set(f"start_date: {start}", "horizon: repeating")


@pytest.mark.parametrize(
    "headings", ["2;3;4;5", "Day 2;day 3;D4;D5;9", "14/03/2026;15/03/2026;16/03/2026;17/03/2026;Total"]
)
def test_demand_with_a_column_for_each_day(case, tiny, headings):
    assert by_day(case.set("start_date: 2026-03-13"), headings).load().fingerprint == tiny.fingerprint


def test_a_fault_under_a_day_names_its_row_and_column(case):
    by_day(case, "2;3", ["1;2", "1;x"]).refused('demand.csv row 3 under "3"', "not a number")
    by_day(case, "2;9", ["1;2"]).refused('row 2 under "9"', "raise `days` to 9")
    by_day(case, "2;Day 2", ["1;2"]).refused("twice")


def test_columns_of_days_may_hold_tonnes(case):
    by_day(with_payload(case), "2;3", ["61;60"]).refused("row 2", "wagons or tonnes", "demand_unit")
    assert case.set("demand_unit: wagons").load().demand.wagons.tolist() == [61, 60]
    assert case.replace("instance.yaml", "wagons", "tonnes").load().demand.wagons.tolist() == [2, 1]


@pytest.mark.parametrize(
    "matrix",
    [
        ",Mine,Mill,Port\nMine,0,100,\nMill,100,0,150.5\nPort,,150.5,0",
        "Distances\n\nfrom;Mine;Mill;Port\nMine;x;100;-\nMill;;x;150,5\nPort;;;x",
        "km\tMine\tMill\tPort\nMine\nMill\t100\nPort\t\t150.5",
        "Port,Mill,Mine,\n,100,,Mine\n150.5,,,Mill\n,,,Port",
        ";;Mine;Port\n;Mill;100;150,5",
    ],
)
def test_distances_as_a_matrix(case, matrix):
    listed = with_links(case, TRACK).load()
    assert (case.write("links.csv", matrix).load().fingerprint, case.warnings) == (listed.fingerprint, [])


def test_a_matrix_must_agree_with_itself_and_a_bare_list_is_none(case):
    with_links(case, ",Mine,Mill,Port\nMine,0,100,\nMill,101,0,150").refused("rows 2 and 3 disagree")
    case.write("links.csv", ",Mine,Mill,Port\nMine,0,n/a,9\nMill,,,1\nPort").refused(
        'row 2 under "Mill"', "n/a"
    )
    (case.path / "stations.csv").unlink()
    case.write("links.csv", ",Mine,Mill,Port\nMine,0,5,9\nMill,,,1\nProt,,,2").doubted("row 4", '"Prot"')
    case.write("links.csv", TRACK.split("\n", 1)[1]).refused("no header")


@pytest.mark.parametrize("due", ["05/2022", "5/2022", "2022-05", "05.2022", "May 2022", "May-22", "mai/22"])
def test_a_months_total_is_spread_evenly(case, due):
    demand = month(case).demand(f"{due};60", f"{due};10").load().demand
    assert (demand.due.tolist(), demand.wagons.sum(), set(demand.wagons)) == (list(range(1, 32)), 70, {2, 3})


def test_weeks_solar_months_and_ranges(case):
    month(case, "2026-03-15", 40)
    assert case.demand("2026-W12;7").load().demand.due.tolist() == list(range(2, 9))
    assert case.demand("1405/01;31").load().demand.due.tolist() == list(range(7, 38))
    demand = case.demand("3;6;8", ";9;1", header="first_due;due;wagons").load().demand
    assert (demand.due.tolist(), demand.wagons.tolist()) == ([3, 4, 5, 6, 9], [2, 2, 2, 2, 1])
    case.demand("7;6;8", header="first_due;due;wagons").refused("row 2", "first_due is after due")
    case.demand("04/2026;8").refused("row 2", "reaches day 47", "raise `days` to 47")


def test_a_months_tonnes_are_rounded_up_once(case):
    demand = with_payload(month(case)).demand("05/2022;100", "05/2022;70", header="due;tonnes").load().demand
    assert demand.wagons.tolist() == [1, 1, 1]


@pytest.mark.parametrize(("version", "most"), [(2, 12), (3, 20)])
def test_small_totals_do_not_all_fall_on_one_day(version, most):
    ones = np.ones(310, dtype=np.int64)
    network = NetworkNames(Names("station", (f"Yard {n}" for n in range(310))), Names("type", ["open"]))
    order, days, wagons = spread_evenly(lane_phases(np.arange(310), network, version), ones, 31 * ones, ones)
    assert (order.tolist(), wagons.tolist()) == (list(range(310)), ones.tolist())
    assert np.bincount(days).max() <= most


def test_nearly_all_demand_on_one_day_is_warned_of(case):
    month(case).demand("31;60", "31;35", "4;5").warned("95% of the loads are due on day 31", "first_due")


def test_lanes_or_links_can_name_the_stations(case, tiny):
    (case.path / "stations.csv").unlink()
    assert (case.load().fingerprint, case.warnings) == (tiny.fingerprint, [])
    case.add("lanes.csv", "Mine,Prt,open,1,1,1,1").doubted("lanes.csv row 8", '"Prt"', 'Did you mean "Port"')
    assert with_links(case, ",Port,Mill\nMine,9,5").load().stations == ("Mine", "Port", "Mill")


def test_the_settings_give_an_exports_own_headings(case, tiny):
    case.replace("demand.csv", "origin,destination,wagon_type,due,wagons", "Von,Nach,wagon_type,due,tonnes")
    case.set("columns:", "  Demand: {origin: von, destination: Nach, wagons: tonnes}")
    assert (case.load().fingerprint, case.warnings) == (tiny.fingerprint, [])
    case.replace("instance.yaml", "von", "Ab").refused('"Ab" is missing', '"Von", "Nach"')


def test_so_does_a_settings_sheet(case, tiny):
    def edit(book):
        book["instance"].append(["columns.demand.origin", "Von"])
        book["instance"].append(["columns", "demand: {due: Termin}"])

    case.replace("demand.csv", "origin", "Von").replace("demand.csv", "due", "Termin")
    assert case.as_workbook(edit).load().fingerprint == tiny.fingerprint


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("columns: {demand: {Von: origin}}", "Ours comes first"),
        ("columns: {demands: {origin: Von}}", 'Did you mean "demand"'),
        ("columns: [Von]", "give a table"),
        ("columns: {demand: {origin: origin, destination: Origin}}", "two columns"),
    ],
)
def test_a_wrong_mapping_is_explained(case, setting, cause):
    case.set(setting).refused("instance.yaml line 9", cause)
