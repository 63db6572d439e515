import openpyxl
import pytest

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.solvers.problem.generate import generate_instance
from tests.support import railfleet, railfleet_json


@pytest.mark.parametrize("name", ["deep/folder", "book.xlsx"])
def test_it_writes_the_generated_instance_and_never_overwrites(tmp_path, name):
    answer = railfleet_json("new", tmp_path / name, "--stations", 4, "--types", 3, "--days", 9, "--seed", 5)
    assert (answer["stations"], answer["wagon_types"], answer["days"]) == (4, 3, 9)
    assert "already exists" in railfleet_json("new", tmp_path / name, status=2)["error"]
    warnings = []
    found = load_instance(tmp_path / name, warnings=warnings)
    assert (found.fingerprint, warnings) == (generate_instance(4, 3, 9, 5).fingerprint, [])


def test_the_template_explains_itself_and_takes_track_and_tonnes(tmp_path):
    railfleet("new", tmp_path / "plan.xlsx", "--stations", 2, "--types", 1)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert all(cell.comment.text for sheet in book.worksheets[1:-1] for cell in sheet[1])
    values = {key.value: value for key, value, _ in book["instance"]}
    values["km_per_day"].value, values["start_date"].value = 300, "1405/01/01"
    for column, value in zip("FGHI", (60, 30, 10, 5), strict=True):
        book["wagon_types"][f"{column}2"] = value
    for name in ("lanes", "demand"):
        book[name].delete_rows(2, 99)
    book["links"].append(["S1", "S2", 500])
    book["demand"].append(["S1", "S2", "high-sided", "1405/01/04", None, 130])
    book.save(tmp_path / "plan.xlsx")
    instance = load_instance(tmp_path / "plan.xlsx")
    assert (instance.lanes.travel_days[0], instance.lanes.revenue[0]) == (2, 15000)
    assert (instance.demand.due.tolist(), instance.demand.wagons.tolist()) == ([4], [3])


@pytest.mark.parametrize(
    ("words", "cause"), [(["--stations", 1], "from 2 to"), (["--stations", 2000], "over the limit")]
)
def test_a_size_out_of_range_writes_nothing(tmp_path, words, cause):
    assert cause in railfleet_json("new", tmp_path / "a", *words, status=2)["error"]
    assert list(tmp_path.iterdir()) == []
