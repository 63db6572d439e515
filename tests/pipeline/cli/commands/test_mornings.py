"""What really happened, and news on the next morning, as a planner enters them."""

import csv

import pytest

from railfleet import load_instance, replay
from railfleet.pipeline.files.plan.reader import read_start
from railfleet.pipeline.planning.start import as_far_as_it_runs
from tests.support import railfleet, railfleet_json

SETTINGS = "format: 3\nname: ore\ncurrency: EUR\ndays: 12\ndelay_cost: 10\nkm_per_day: 100\n"
MOVES = "day,origin,destination,wagon_type,loaded,empty\n"
ORDERS = "origin,destination,wagon_type,due,wagons\n"
# A train of 40 leaves on day 2, enters Mid to Port on day 4, arrives on day 5 and is free on day 7.
FILES = {
    "case/instance.yaml": SETTINGS + "start_date: 2026-03-01\n",
    "case/links.csv": "from,to,km\nMine,Mid,200\nMid,Port,100\n",
    "case/wagon_types.csv": "wagon_type,ownership_cost_per_day,holding_cost_per_day,revenue_per_km,"
    "loaded_cost_per_km,empty_cost_per_km,loading_days,unloading_days\nore,10,0,10,1,1,1,1\n",
    "case/demand.csv": ORDERS + "Mine,Port,ore,5,40\nMine,Port,ore,12,40\n",
    "case/trains.csv": "min_wagons,max_wagons,cost\n40,80,100\n",
    "case/capacity.csv": "limit,station,to,wagons\nlink,Mid,Port,80\n",
    "plan/fleet.csv": "station,wagon_type,wagons\nMine,ore,80\n",
    "plan/moves.csv": MOVES + "1,Mine,Port,ore,40,0\n8,Mine,Port,ore,40,0\n",
    "plan/trains.csv": "day,origin,destination,trains\n2,Mine,Port,1\n9,Mine,Port,1\n",
}


class Desk:
    def __init__(self, folder):
        self.folder = folder
        self.write(FILES)

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(exist_ok=True)
            (self.folder / name).write_text(text)

    def run(self, words, status=0):
        return railfleet_json(*words.split(), cwd=self.folder, status=status)

    def rows(self, name):
        return list(csv.DictReader((self.folder / name).read_text("utf-8-sig").splitlines()))

    def edit(self, name, **cells):
        """Of a table with one row."""
        (row,) = self.rows(name)
        row |= cells
        self.write({name: f"{','.join(row)}\n{','.join(map(str, row.values()))}\n"})

    def free_on(self, name):
        return (load_instance(self.folder / name).under_way.arrives + 1).tolist()

    def days_on_the_link(self, plan):
        return [int(row["day"]) for row in self.rows(f"{plan}/capacity_use.csv") if int(row["under_way"])]


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def test_a_trip_under_way_is_one_row_and_holding_it_is_one_edit(desk):
    desk.run("advance case plan --day 2 --out next")
    (trip,) = desk.rows("next/under_way.csv")
    assert " ".join(trip.values()) == "Port ore 3 40 Mine loaded 0 5 1"
    assert not (desk.folder / "next" / "booked.csv").exists()
    assert desk.run("check next")["warnings"] == []
    desk.run("solve next --start next --out again")
    assert (desk.free_on("next"), desk.days_on_the_link("again")) == ([5], [2])

    desk.edit("next/under_way.csv", arrives=6)
    desk.run("solve next --start next --out again")
    assert (desk.free_on("next"), desk.days_on_the_link("again")) == ([8], [5])
    desk.run("advance next again --day 3 --out later")
    desk.run("solve later --start later --out again")
    assert (desk.free_on("later"), desk.days_on_the_link("again")) == ([5], [2])

    desk.edit("later/under_way.csv", free=30)
    assert desk.free_on("later") == [30]


@pytest.mark.parametrize(
    ("day", "closure", "days_held"),
    [
        (2, "link,Port,Mid,1,4,0,", 3),
        (2, "link_one_way,Mid,Port,2,2,,0", 1),
        (2, "unloading,Port,,3,4,0,", 2),
        (1, "lane,Mine,Port,1,2,0,", 2),
        (2, "link,Mid,Port,1,3,0,\nunloading,Port,,5,5,0,", 3),
        (2, "link_one_way,Port,Mid,1,4,0,", 0),
        (2, "link,Mine,Mid,1,4,0,", 0),
    ],
)
def test_a_train_waits_at_a_closure_morning_after_morning(desk, day, closure, days_held):
    desk.run(f"advance case plan --day {day} --out 0")
    desk.write({"0/capacity.csv": f"limit,station,to,first_day,last_day,wagons,trains\n{closure}\n"})
    answer = desk.run("solve 0 --start 0 --out again")
    assert [(one["days_held"], one["arrives"]) for one in answer["held"]] == (
        [(days_held, 5 - day + days_held)] if days_held else []
    )
    assert desk.days_on_the_link("again") == []
    for morning in range(4):
        assert desk.free_on(str(morning)) == [7 - day + days_held - morning]
        plan = "again" if morning == 0 else morning
        desk.run(f"advance {morning} {plan} --day 1 --out {morning + 1}")


@pytest.mark.parametrize(
    ("move", "broken"),
    [
        ("1,Mine,Port,ore,38,0", "38 wagons leave in 1 train"),
        ("1,Mine,Port,ore,43,0", "3 more loads arrive than are due"),
        ("1,Mine,Port,ore,0,79\n2,Mine,Port,ore,0,1", "1 wagons leave in 1 train"),
        ("11,Mine,Port,ore,40,0", None),  # it arrives after the last day
        ("2,Mine,Port,ore,40,0", None),  # the train follows its wagons
        ("1,Mine,Port,ore,0,0", None),
    ],
)
@pytest.mark.parametrize("day", [11, 12])
def test_days_that_were_played_need_only_be_possible(desk, move, broken, day):
    desk.write({"plan/moves.csv": f"{MOVES}{move}\n"})
    listed = desk.run(f"advance case plan --day {day} --out next")["broken_limits"]
    assert [broken in problem for problem in listed] == ([True] if broken else [])
    assert sum(desk.run("solve next --start next")["fleet"].values()) == 80


def test_a_day_of_a_repeating_plan_may_go_otherwise_and_the_wagons_still_come_home(desk):
    desk.write({"case/instance.yaml": SETTINGS + "horizon: repeating\n"})
    desk.write({"plan/moves.csv": MOVES + "1,Mine,Port,ore,38,0\n7,Port,Mine,ore,0,40\n"})
    desk.write({"case/trains.csv": "min_wagons,max_wagons,cost,single_cost\n40,80,100,50\n"})
    assert len(desk.run("advance case plan --day 2 --out next --days 10")["broken_limits"]) == 1
    assert {(row["station"], row["wagons"]) for row in desk.rows("next/end_wagons.csv")} == {("Mine", "80")}
    assert desk.run("solve next --start next")["out_of_place"] == 0


def test_a_departure_is_cancelled_in_the_moves_alone(desk):
    desk.write({"plan/moves.csv": MOVES + "1,Mine,Port,ore,40,0\n"})
    answer = desk.run("check case plan")
    assert (answer["train_cost"], "1 train with no wagons" in answer["warnings"][-1]) == (100, True)


def test_wagons_that_cannot_come_home_are_named_and_cost_nothing(desk):
    desk.write({"case/instance.yaml": SETTINGS + "end_stock: as_start\n"})
    desk.run("advance case plan --day 2 --out next")
    assert desk.run("solve next --start next")["out_of_place"] == 0
    desk.edit("next/under_way.csv", free=9)
    said = " ".join(
        railfleet("solve", "next", "--start", "next", "--out", "again", cwd=desk.folder).stdout.split()
    )
    assert "falls 40 wagons short" in said
    checked = desk.run("check next again")
    assert (checked["out_of_place"], checked["profit"]) == (40, -80 * 10 * 10)
    assert (
        "end_wagons is left out"
        in railfleet("simulate", "next", "--scenarios", 2, "--threads", 1, cwd=desk.folder).stderr
    )


def test_only_the_planners_own_rows_get_warnings(desk):
    desk.write({"case/service.csv": "lapse_days\n9\n", "plan/moves.csv": MOVES})
    desk.run("advance case plan --day 6 --out next")
    assert (desk.rows("next/demand.csv")[0]["due"], desk.run("check next")["warnings"]) == ("-1", [])
    assert "format: 3" in (desk.folder / "next" / "instance.yaml").read_text()
    with (desk.folder / "next" / "demand.csv").open("a") as file:
        file.write("Mine,Port,ore,-2,5\n")
    assert "1 overdue order" in desk.run("check next")["warnings"][0]


def test_added_days_get_the_orders_that_the_horizon_left_out(desk):
    desk.write({"case/instance.yaml": FILES["case/instance.yaml"] + "keep: {demand: {due: horizon}}\n"})
    dates = ("2026-03-05", "2026-03-12", "2026-03-13", "2026-03-20")
    desk.write({"case/demand.csv": ORDERS + "".join(f"Mine,Port,ore,{date},40\n" for date in dates)})
    desk.run("advance case plan --day 1 --days 12 --out next")
    assert [row["due"] for row in desk.rows("next/demand.csv")] == ["11", "12"]
    desk.run("advance next next --day 1 --days 20 --out later")
    assert [row["due"] for row in desk.rows("later/demand.csv")] == ["10", "11", "18"]


def test_a_start_from_an_earlier_date_keeps_its_dates(desk):
    header = "day,date,origin,destination,wagon_type,loaded,empty,locked\n"
    desk.write(
        {
            "plan/moves.csv": header
            + "1,2026-02-27,Mine,Port,ore,40,0,\n9,2026-03-07,Mine,Port,ore,40,0,yes\n",
            "plan/trains.csv": "day,origin,destination,trains\n",
        }
    )
    desk.run("solve case --start plan --out again")
    assert [row["date"] for row in desk.rows("again/moves.csv") if row["locked"]] == ["2026-03-07"]
    assert "another morning" in desk.run("solve case --start plan --keep-days 1", status=2)["error"]
    assert "another morning" in desk.run("advance case plan --day 1 --out next", status=2)["error"]


def test_a_plan_from_a_start_opens_with_todays_changes(desk):
    desk.write({"plan/moves.csv": MOVES + "8,Mine,Port,ore,40,0\n"})
    said = railfleet("solve", "case", "--start", "plan", "--out", "again", cwd=desk.folder).stdout
    assert said.splitlines()[:3] == [
        "ore: Changes today, 2026-03-01: 40 wagon moves.",
        "",
        "- Mine to Port (ore): 40 loaded in place of 0.",
    ]
    assert [(row["day"], row["trains"]) for row in desk.rows("again/changed_trains.csv")] == [("2", "1")]


def test_in_format_3_the_further_columns_of_a_trip_stay_unread(desk):
    desk.write({"case/under_way.csv": "station,wagon_type,arrives,wagons,free\nPort,ore,2,5,9\n"})
    assert desk.free_on("case") == [3]
    assert any("set `format: 4`" in warning for warning in desk.run("check case")["warnings"])
    desk.write({"case/instance.yaml": SETTINGS.replace("format: 3", "format: 4")})
    assert desk.free_on("case") == [9]


def test_a_start_that_lacks_wagons_is_played_as_far_as_it_runs(desk):
    instance = load_instance(desk.folder / "case")
    start = read_start(desk.folder / "plan", instance)
    assert as_far_as_it_runs(start, instance, None) is None
    played = as_far_as_it_runs(start, instance, start.plan.fleet - 10 * (start.plan.fleet > 0))
    assert (replay(instance, played).valid, played.move_columns.day.tolist()) == (True, [1])
