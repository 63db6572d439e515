import pytest

from railfleet import load_instance
from railfleet.pipeline.files.instance.reader import read_instance
from railfleet.pipeline.files.instance.writer import write_instance
from railfleet.pipeline.files.plan.reader import read_fleet, read_plan
from railfleet.pipeline.files.plan.writer import write_plan
from railfleet.solvers.problem.generate import generate_instance
from tests.support import DATA

ORDERS = "origin;destination;wagon_type;due;wagons\nMine;Mill;open;3;1\n"
FLEET = "station,wagon_type,wagons\nMine,open,5\n"


@pytest.mark.parametrize(
    ("name", "text", "hint"),
    [
        ("April orders.csv", ORDERS, "second demand table"),
        ("demand (1).txt", "", "second demand table"),
        ("demand.tsv", ORDERS, "move its rows to demand.csv"),
        ("today.csv", FLEET, "--fleet"),
        ("track.csv", "from,to,km\nMine,Mill,5", "rename it to links.csv"),
        ("tariffs.pdf", "", "`ignore`"),
    ],
)
def test_a_file_that_is_not_read_is_named_until_it_is_ignored(case, name, text, hint):
    is_doubt = text not in ("", FLEET)
    case.write(name, text)
    (case.doubted if is_doubt else case.warned)(name, hint)
    case.set(f"ignore: [other, '{name.upper()}']").load()
    assert case.warnings == []
    assert [one.what for one in read_instance(case.path).unused] == [name]


@pytest.mark.parametrize(
    ("name", "heading", "hint"),
    [
        ("wagon_types.csv", "Wagons available", "max_wagons"),
        ("wagon_types.csv", "Minimum", "min_wagons"),
        ("demand.csv", "Travel days", "only from the table lanes"),
        ("stations.csv", "Region", "`ignore`"),
    ],
)
@pytest.mark.parametrize("meant", ["{heading}", "{table}.{heading}", "{table}.*"])
def test_so_is_a_column(case, name, heading, hint, meant):
    header, *rows = case.text(name).splitlines()
    case.write(name, "\n".join([f"{header},{heading}", *(f"{row},4" for row in rows)]))
    (case.warned if heading == "Region" else case.doubted)(heading, name, hint)
    case.set(f"ignore: {meant.format(heading=heading, table=name[:-4])}").load()
    assert case.warnings == []


def test_many_unused_things_take_one_line(case):
    for number in range(9):
        case.write(f"photo {number}.jpg", "")
    case.load()
    assert ["and 5 more" in warning for warning in case.warnings] == [True]


def test_what_holds_no_data_is_listed_without_a_warning(case):
    case.write("README.md", "").write(".DS_Store", "").write("~$demand.xlsx", "")
    case.replace("stations.csv", "station", "Our stations\nstation,note")
    (case.path / "plan").mkdir()
    files = read_instance(case.path, warnings=case.warnings)
    assert (len(files.unused), case.warnings) == (4, [])


def test_sheets_and_stray_cells(case):
    def edit(book):
        book.create_sheet("Empty")
        book.create_sheet("May").append(["origin", "destination", "wagon_type", "due", "wagons"])
        book["demand"]["G3"], book["demand"]["H9"] = "x", 5

    case.as_workbook(edit).warned("sheet May", "second demand table")
    case.warned("2 cells under no heading", "columns G and H; rows 3 and 9")
    assert "Empty" not in " ".join(case.warnings)


def test_a_fleet_that_is_given_is_used(case):
    case.write("today.csv", FLEET)
    assert read_instance(case.path, fleet=case.path / "today.csv").unused == []
    case.write("today.csv", "station,wagon_type,wagons,broken\nMine,open,5,2\n")
    read_fleet(case.path / "today.csv", load_instance(case.path), warnings=case.warnings)
    assert case.warnings == ['not used: the column "broken" of today.csv.']


@pytest.mark.parametrize("ending", ["", ".xlsx"])
def test_our_own_template_and_plans_give_no_warning(case, tiny, tmp_path, ending):
    write_instance(tmp_path / f"new{ending}", generate_instance(5, 2, 10, 1))
    load_instance(tmp_path / f"new{ending}", warnings=case.warnings)
    write_plan(case.path / f"plan{ending}", tiny, read_plan(DATA / "tiny-plan", tiny))
    read_plan(
        case.path / f"plan{ending}", load_instance(case.path, warnings=case.warnings), warnings=case.warnings
    )
    assert case.warnings == []


def test_an_export_pasted_twice_is_a_doubt(case):
    case.demand("2;4;a", "3;1;b", "2;4;c", header="due;wagons;order").set("ignore: order").load()
    assert case.warnings == []
    case.demand("2;4;a", "3;1;b", "2;4;c", "3;1;d", header="due;wagons;order").doubted(
        "rows 4 and 5: 2 repeats"
    )
    assert case.demand("2;4", "3;1", "2;4").warned("row 4: 1 repeat").demand.wagons.tolist() == [8, 1]
    case.replace("instance.yaml", "order", "repeated rows").load()
    assert case.warnings == []


def test_a_number_that_is_split_at_its_comma_does_not_pass(case):
    case.demand("2,1,200,", "3,900,rush", header="due,wagons,note").refused("row 2", '"1,200"')
    case.demand("2,1,200", "3,900", header="due,wagons,order").doubted("row 2", '"1,200"')
    case.demand("2,1,200", "3,2,050", header="due,wagons,order").doubted("row 2", "Likewise 1 other row")
    case.demand("2,1,200", "3,2,201", header="due,wagons,order").load()
    case.replace("lanes.csv", "1,100,20,10", "1,100,20,10,").load()
    assert not any("split" in warning for warning in case.warnings)
