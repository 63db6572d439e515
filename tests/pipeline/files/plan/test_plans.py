import shutil
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import openpyxl
import pytest

from railfleet.pipeline.files.outputs import LEDGER
from railfleet.pipeline.files.plan.reader import read_fleet, read_plan
from railfleet.pipeline.files.plan.writer import check_destination, write_plan
from railfleet.solvers.errors import InputError, InvalidPlanError
from railfleet.solvers.problem.plan import Plan
from railfleet.solvers.problem.replay import replay
from tests.support import DATA

PARTS = {"plan.yaml", "fleet.csv", "moves.csv", "backlog.csv", "stock.csv", "daily.csv", LEDGER}


@pytest.fixture
def plan(tiny):
    return read_plan(DATA / "tiny-plan", tiny)


@pytest.fixture(params=["from outside", "from inside"])
def out(request, tmp_path, monkeypatch):
    """The folder that the shell stands in is replaced entry by entry."""
    (tmp_path / "out").mkdir()
    if request.param == "from inside":
        monkeypatch.chdir(tmp_path / "out")
    return tmp_path / "out"


def contents(folder):
    return {str(p.relative_to(folder)): p.read_bytes() if p.is_file() else None for p in folder.rglob("*")}


def adding(*names):
    def extra(folder):
        for name in names:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"{name} in {folder.name}")

    return extra


def test_the_tables_of_the_worked_example(tiny, plan, out):
    write_plan(out, tiny, plan)
    assert (out / "moves.csv").read_text() == (DATA / "tiny-plan" / "moves.csv").read_text()
    assert (out / "backlog.csv").read_text().split()[1:] == ["5,Mine,Mill,open,3", "6,Mine,Mill,open,1"]
    daily = [[int(n) for n in row.split(",")[2:]] for row in (out / "daily.csv").read_text().split()[1:]]
    assert daily == [[0, 5, 0], [0, 5, 0], [0, 3, 2], [1, 2, 2], [3, 2, 0], [3, 2, 0]]
    assert sum(int(row.split(",")[-1]) for row in (out / "stock.csv").read_text().split()[1:]) == 7


@pytest.mark.parametrize("name", ["plan", "plan.xlsx"])
@pytest.mark.parametrize(
    "stations", [("=1+1", "'@x", "../x"), ("007", "#N/A", 'a;"b",\nc'), ("NA", "origin", "-5")]
)
def test_a_plan_reads_back_whatever_the_names(tiny, plan, tmp_path, name, stations):
    instance = replace(tiny, stations=stations, wagon_types=("Tank (60t)",), name="=2+2")
    write_plan(tmp_path / name, instance, plan)
    assert read_plan(tmp_path / name, instance).moves.tolist() == plan.moves.tolist()
    assert read_fleet(tmp_path / name, instance).tolist() == [[5, 0, 0]]
    assert [entry.name for entry in tmp_path.iterdir()] == [name]


def test_a_workbook_has_no_formulas_and_real_dates(tiny, plan, tmp_path):
    instance = replace(tiny, stations=("=1+1", "B", "C"), name="=2+2", start_date=date(2026, 3, 1))
    write_plan(tmp_path / "plan.xlsx", instance, plan)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    assert list(book["moves"].values)[1] == (1, "=1+1", "B", "open", 4, 0, datetime(2026, 3, 1))


def test_dates_are_shown_and_one_that_was_edited_alone_is_a_doubt(tiny, plan, out):
    instance, warnings = replace(tiny, start_date=date(2026, 3, 21), calendar="solar_hijri"), []
    write_plan(out, instance, plan)
    text = (out / "moves.csv").read_text()
    assert text.split()[-1] == "5,Mine,Mill,open,2,0,1405/01/05"
    (out / "moves.csv").write_text(text.replace("01/05", "01/04"))
    with pytest.raises(InputError, match='row 6: the date "1405/01/04" is not day 5'):
        read_plan(out, instance)
    (out / "moves.csv").write_text(text)
    read_plan(out, replace(instance, start_date=date(2026, 3, 28)), warnings=warnings)
    assert ["another start_date" in warning for warning in warnings] == [True]


def test_an_untidy_plan_passes_the_same_reader(tiny, tmp_path):
    for file in (DATA / "tiny-plan").iterdir():
        text = "My plan\n\n" + file.read_text().upper().replace(",0", ",").replace(",", ";")
        (tmp_path / file.name.title()).write_text(text, encoding="utf-16")
    assert replay(tiny, read_plan(tmp_path, tiny)).profit == 496
    assert read_fleet(tmp_path / "Fleet.Csv", tiny).tolist() == [[5, 0, 0]]


def test_faults_of_both_files_are_listed(tiny, tmp_path):
    shutil.copytree(DATA / "tiny-plan", tmp_path, dirs_exist_ok=True)
    (tmp_path / "fleet.csv").write_text("station,wagon_type,wagons\nMien,open,5")
    with (tmp_path / "moves.csv").open("a") as moves:
        moves.write("1,Mine,Mill,open,0.5,0")
    with pytest.raises(InputError, match=r'(?s)fleet.csv row 2.*"Mine".*moves.csv row 7.*not a whole'):
        read_plan(tmp_path, tiny)


def test_a_later_format_is_neither_read_nor_replaced(tiny, plan, out):
    write_plan(out, tiny, plan)
    (out / "plan.yaml").write_text((out / "plan.yaml").read_text().replace("format: 1", "format: 2"))
    with pytest.raises(InputError, match="Upgrade"):
        read_plan(out, tiny)
    with pytest.raises(InputError, match="Choose another path"):
        check_destination(out)


def test_a_new_plan_drops_stale_parts_and_keeps_the_users_files(tiny, plan, out):
    write_plan(out, tiny, plan, extra=adding("front.csv", "front/1/fleet.csv", "front/2/fleet.csv"))
    adding("notes.txt", "front/2/why.txt", "mine/a.txt", "report.html")(out)
    (out / "link").symlink_to("mine")
    write_plan(out, tiny, plan, extra=adding("report.html"))
    own = {"notes.txt", "front", "front/2", "front/2/why.txt", "mine", "mine/a.txt", "link"}
    assert set(contents(out)) == PARTS | own | {"report.html", "report-kept-1.html"}
    assert (out / "report-kept-1.html").read_text() == "report.html in out"
    assert [entry.name for entry in out.parent.iterdir()] == ["out"]
    assert Path.cwd().exists()


@pytest.mark.parametrize("failing_rename", [1, 2])
def test_an_interrupted_swap_leaves_the_old_plan(tiny, plan, out, monkeypatch, failing_rename):
    write_plan(out, tiny, plan, extra=adding("front.csv"))
    adding("notes.txt")(out)
    before, rename, calls = contents(out.parent), Path.rename, []

    def interrupted(source, destination):
        calls.append(source)
        if len(calls) == failing_rename:
            raise KeyboardInterrupt
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_plan(out, tiny, Plan(plan.fleet + 1, plan.moves))
    assert contents(out.parent) == before


def test_an_invalid_plan_is_not_written(tiny, plan, tmp_path):
    with pytest.raises(InvalidPlanError):
        write_plan(tmp_path / "out", tiny, Plan(plan.fleet * 0, plan.moves))
    assert contents(tmp_path) == {}


@pytest.mark.parametrize("name", ["case", "case.xlsx", "case/demand.csv", "case/instance.yaml/below"])
def test_what_is_not_our_plan_is_never_overwritten(tiny, plan, case, tmp_path, name):
    case.write("plan.yaml", "format: 1\nfiles: [demand.csv]").as_workbook()
    before = contents(tmp_path)
    with pytest.raises(InputError):
        write_plan(tmp_path / name, tiny, plan)
    assert contents(tmp_path) == before


def test_a_workbooks_extras_go_beside_it_and_leave_with_it(tiny, plan, tmp_path):
    write_plan(tmp_path / "plan.xlsx", tiny, plan, extra=adding("report.html"))
    assert (tmp_path / "plan-files" / "report.html").exists()
    write_plan(tmp_path / "plan.xlsx", tiny, plan)
    assert set(contents(tmp_path)) == {"plan.xlsx"}


def test_a_workbook_with_a_users_sheet_is_kept(tiny, plan, tmp_path):
    write_plan(tmp_path / "plan.xlsx", tiny, plan)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    book.create_sheet("My sums")
    book.save(tmp_path / "plan.xlsx")
    write_plan(tmp_path / "plan.xlsx", tiny, plan)
    assert "My sums" in openpyxl.load_workbook(tmp_path / "plan-kept-1.xlsx").sheetnames
    assert "My sums" not in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames
