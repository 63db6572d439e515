import subprocess
import sys

import numpy as np
import pytest

from railfleet.pipeline.files import limits
from railfleet.pipeline.files.instance.reader import is_bundled, load_instance, locate_instance
from railfleet.solvers.errors import InputError
from railfleet.solvers.problem.weights import Weights


def test_tiny_has_the_values_of_its_files(case):
    tiny = case.load()
    assert (tiny.name, tiny.days, tiny.currency, tiny.delay_cost) == ("tiny", 6, "EUR", 20)
    assert tiny.stations == ("Mine", "Mill", "Port")
    assert tiny.lanes.revenue.tolist() == [100, 190, 90, 120, 180, 110]
    assert tiny.lanes.travel_days.tolist() == [1, 2, 1, 1, 2, 1]
    demand = np.c_[tiny.demand.lane, tiny.demand.due, tiny.demand.wagons]
    assert demand.tolist() == [[0, 2, 4], [0, 5, 3], [1, 3, 1], [3, 4, 2]]
    assert tiny.holding_cost_per_day.tolist() == [[2, 2, 2]]
    assert case.warnings == []


def test_a_folder_of_csv_files_needs_no_heavy_library():
    script = (
        "import sys; from railfleet.pipeline.files.instance.reader import load_instance;"
        "load_instance('test7'); print({'openpyxl', 'scipy', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_own_instance_goes_before_a_bundled_one_but_a_plan_folder_does_not(case, tmp_path):
    (tmp_path / "iran30").mkdir()
    case.path.rename(tmp_path / "test7")
    assert load_instance("test7", relative_to=tmp_path).name == "tiny"
    assert not is_bundled(locate_instance("test7/instance.yaml", tmp_path))
    assert is_bundled(locate_instance("iran30", tmp_path))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("nowhere", "iran30, iran30-trains, test7 and test7-trains"),
        ("case/demand.csv", "Name its folder"),
        (".", "holds no instance"),
    ],
)
def test_what_is_no_instance_is_refused(case, tmp_path, source, cause):
    with pytest.raises(InputError, match=cause):
        load_instance(source, relative_to=tmp_path)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("demand.csv", "Mill,Port", "Mill,Prot", ["row 5", '"Prot"', 'Did you mean "Port"']),
        ("demand.csv", "Port,open,4", "Port,opne,4", ["row 5", 'Did you mean "open"']),
        ("demand.csv", "Mill,Port", "Mill,Mill", ["row 5", "no lane from Mill to Mill"]),
        ("demand.csv", "5,3", "9,3", ["row 3", "day 9", "6 days"]),
        ("demand.csv", "5,3", "4.5,3", ["row 3", '"4.5"', "whole day"]),
        ("demand.csv", "4,2", "4,2.5", ["row 5", '"2.5" is not a whole number']),
        ("demand.csv", "4,2", "4,-2", ["row 5", '"-2" is too small']),
        ("demand.csv", "4,2", "4,", ["row 5", "wagons is empty"]),
        ("demand.csv", "4,2", "4,1e12", ["row 5", "over the limit"]),
        ("demand.csv", "4,2", "4,2,5", ["row 5", "more cells than the header"]),
        ("demand.csv", "due", "dues", ["row 1", "due is missing", '"dues"']),
        ("demand.csv", "wagons", "wagons,Wagons", ["row 1", "twice"]),
        ("demand.csv", "5,3", '5,"3', ["row 3", "double quote"]),
        ("lanes.csv", "190,40", "190,", ["row 3", "loaded_cost", "empty"]),
        ("lanes.csv", "190", "nan", ["row 3", "revenue", "not a number"]),
        ("lanes.csv", "190", "1_90", ["row 3", "not a number"]),
        ("lanes.csv", "2,190", "0,190", ["row 3", "travel_days", "least is 1"]),
        ("lanes.csv", "Port,Mill", "Mine,Mill", ["rows 2 and 7 disagree"]),
        ("lanes.csv", "Port,Mill", "Port,port", ["row 7", "both ends"]),
        ("stations.csv", "Port", "Port\nPORT", ["rows 4 and 5", "same name"]),
        ("stations.csv", "station\n", "", ["row 1", "no header"]),
        ("stations.csv", "Port", "Port\nA\x1b[2J", ["row 5", "control character"]),
        ("wagon_types.csv", "open,10,2", "", ["no rows"]),
        ("instance.yaml", "format: 1", "format: 99\nnovelty: 1", ["line 1", "Upgrade"]),
        ("instance.yaml", "days: 6", "days: six", ["line 3", '"six"']),
        ("instance.yaml", "days: 6", "days: 1000000000", ["line 3", "over the limit"]),
        ("instance.yaml", "days: 6\n", "", ["days is missing"]),
        ("instance.yaml", "days: 6", "days: 6\ndays: 7", ["line 4", "twice"]),
        ("instance.yaml", "days: 6", "days: 6\nDays: 7", ["line 3", "again in line 4"]),
        ("instance.yaml", "days: 6", "days: 6\nend_stok: free", ["line 4", 'Did you mean "end_stock"']),
        ("instance.yaml", "days: 6", "days: 6\nend_stock: same", ["line 4", "as_start"]),
        ("instance.yaml", "days: 6", "days: 6\nencoding: rot13", ["line 4", "unknown"]),
        ("instance.yaml", "days: 6", "days: 6\nranks: {profit: [1, 0], delay: [0, 1]}", ["either"]),
        ("instance.yaml", "0.62", "-1", ["line 7", "too small"]),
    ],
)
def test_each_fault_names_file_row_and_cause(case, name, old, new, words):
    case.replace(name, old, new).refused(name, *words)


def test_all_files_are_checked_at_once(case):
    case.set("colour: red").replace("lanes.csv", "190", "much").replace("demand.csv", "5,3", "9,0.5")
    assert [problem.split(":")[0] for problem in case.problems()] == [
        "instance.yaml line 9",
        "lanes.csv row 3, revenue",
        "demand.csv row 3, due",
        "demand.csv row 3, wagons",
    ]


def test_many_faults_of_one_kind_do_not_hide_another(case):
    case.add("demand.csv", *(f"Mine,Place {n},open,2,1" for n in range(500)), "Mine,Mill,open,2,0.5")
    problems = case.problems()
    assert len(problems) == limits.SHOWN_PROBLEMS + 1
    assert "not a whole number" in problems[-2]
    assert problems[-1] == f"... and {501 - limits.SHOWN_PROBLEMS} more problems"


def test_one_bad_value_in_many_rows_is_one_problem(case):
    case.add("demand.csv", *["Mine,Prot,open,3,1"] * 20).refused("row 6", "rows 7, 8, 9, 10 and 15 more")


def test_a_missing_file_is_told_from_a_misspelt_one(case):
    (case.path / "demand.csv").rename(case.path / "demands.csv")
    case.refused("has no demand.csv", '"demands.csv"')


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("demand.csv", "3,1", "2,1", ["demand.csv row 4", "cannot arrive on time"]),
        ("lanes.csv", "2,190", "6,190", ["demand.csv row 4", "within the horizon"]),
        ("lanes.csv", "190", "39", ["loses money", "from Mine to Port"]),
        ("lanes.csv", "Port,Mine", "Mine,Mill,open,1,100,20,10\nPort,Mine", ["rows 2 and 6", "once"]),
        ("wagon_types.csv", "day\n", "day,max_wagon\n", ['"max_wagon" of wagon_types.csv', "max_wagons"]),
        ("stations.csv", "Port", "Port\nTotal", ["row 5", "taken for a name"]),
        ("instance.yaml", "0.62", "0.8", ["add up to 1.18"]),
    ],
)
def test_what_is_legal_but_suspect_is_warned_of(case, name, old, new, words):
    case.replace(name, old, new).warned(*words)


def test_a_misspelt_optional_file_is_warned_of(case):
    case.write("holdings.csv", "").warned("holdings.csv is not used", "rename it to holding.csv")


def test_planners_options(case):
    case.set("end_stock: As Start").replace("wagon_types.csv", "day\n", "day,min_wagons,max_wagons\n")
    case.replace("wagon_types.csv", "10,2", "10,2,,0")
    case.write("holding.csv", "station,wagon_type,holding_cost_per_day\nport,open,7.5")
    instance = case.load()
    assert (instance.end_stock, instance.min_wagons, instance.max_wagons) == ("as_start", (0,), (0,))
    assert instance.holding_cost_per_day.tolist() == [[2, 2, 7.5]]
    case.replace("wagon_types.csv", ",,0", ",5,4").refused("row 2", "above max_wagons")


def test_ranks_give_the_weights(case):
    head = case.text("instance.yaml").split("weights")[0]
    case.write("instance.yaml", head + "ranks: {profit: [10, 0], delay: [6, 4]}")
    assert case.load().weights == Weights(0.625, 0.375)
    case.replace("instance.yaml", "[6, 4]", "[6]").refused("line 6", "two whole numbers")


def test_no_demand_and_an_order_of_nothing_are_legal(case):
    case.demand().add("demand.csv", "", "Mine;Mine;open;2;0")
    assert len(case.warned("no loads").demand) == 0


def test_amounts_in_rial_keep_every_unit(case):
    assert case.replace("lanes.csv", "190", '"999,999,999,999,999"').load().lanes.revenue[1] == 10**15 - 1
    case.replace("lanes.csv", '"999,', '"9,007,').refused("row 3", "over the limit")


@pytest.mark.parametrize(
    ("limit", "value"),
    [("FILE_BYTES", 200), ("ROWS", 5), ("CELLS", 30), ("COLUMNS", 6), ("LINE_LENGTH", 60)],
)
def test_a_table_past_a_limit_is_refused(case, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    case.refused("lanes.csv", f"over the limit of {value}")


def test_an_instance_too_large_to_replay_is_refused(case):
    case.add("stations.csv", *(f"S{n}" for n in range(1990))).replace(
        "instance.yaml", "days: 6", "days: 3000"
    )
    case.add("wagon_types.csv", *(f"T{n},1,1" for n in range(10))).refused("over the limit of 50,000,000")
    case.add("stations.csv", *(f"U{n}" for n in range(10))).refused("2,003 rows, over the limit")


def test_loads_must_not_add_up_past_the_limit(case):
    case.demand("2;400000000", "3;400000000").refused("800,000,000 wagons, over the limit")
