"""A planner's mornings on the command line: edit, lock, advance and plan again."""

import csv
import shutil

import pytest

from railfleet import InputError, Plan, load_instance, solve
from railfleet.pipeline.files.plan.reader import read_start
from tests.support import DATA, railfleet, railfleet_json

TINY, HEADER = DATA / "tiny", "day,origin,destination,wagon_type,loaded,empty,locked\n"


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def own_plan(folder, moves, fleet="Mine,open,5\n"):
    folder.mkdir()
    (folder / "fleet.csv").write_text(f"station,wagon_type,wagons\n{fleet}")
    (folder / "moves.csv").write_text(HEADER + moves)
    return folder


def test_the_changes_are_listed_with_what_they_gained(tmp_path):
    answer = railfleet_json("solve", TINY, "--start", DATA / "tiny-plan", "--out", tmp_path / "plan")
    assert (answer["start"]["score"], answer["score"], answer["gain"]) == pytest.approx(
        (277.12, 299.76, 22.64)
    )
    listed = table(tmp_path / "plan" / "changes.csv")
    differences = (
        abs(int(row[kind]) - int(row[f"{kind}_before"])) for row in listed for kind in ("loaded", "empty")
    )
    assert answer["changed_moves"] == sum(differences) > 0
    dear = railfleet("solve", TINY, "--start", DATA / "tiny-plan", "--change-cost", 1000).stdout
    assert "No wagon move changed" in dear
    assert "Less the cost of its changes, no plan scores more" in " ".join(dear.split())
    cheap = railfleet_json("solve", TINY, "--start", DATA / "tiny-plan", "--change-cost", 1, "--gap", 0)
    assert (cheap["bound_on"], cheap["change_cost"]) == ("score less change_cost", cheap["changed_moves"])
    assert cheap["bound"] == pytest.approx(cheap["objective"]) == cheap["score"] - 0.62 * cheap["change_cost"]


@pytest.mark.parametrize("ending", ["", ".xlsx"])
def test_locks_hold_and_are_handed_on(tmp_path, ending):
    start = own_plan(
        tmp_path / "own", "3,Mine,Mill,open,0,1,Yes\n2,Mine,Port,open,0,0,x\n1,Mill,Mine,open,9,0,\n"
    )
    plan, following = tmp_path / f"plan{ending}", tmp_path / f"next{ending}"
    text = " ".join(railfleet("solve", TINY, "--start", start, "--out", plan).stdout.split())
    assert "The start was repaired" in text
    assert "No plan that keeps the 2 locked moves scores more" in text
    railfleet_json("advance", TINY, plan, "--day", 2, "--out", following)
    handed = read_start(following, load_instance(following))
    ((day, *route),) = handed.locks
    assert (day, [day, *route, 0, 1] in handed.plan.moves.tolist()) == (1, True)
    done = railfleet("solve", following, "--start", following)
    assert "No wagon move changed" in done.stdout
    assert "plan for this fleet that keeps the locked move" in " ".join(done.stdout.split())
    assert "not read" not in done.stderr


@pytest.mark.parametrize(
    ("moves", "flags", "status", "named"),
    [
        (
            "1,Mine,Port,open,0,1,yes\n1,Mine,Mill,open,90,0,yes\n",
            [],
            1,
            "this limit: the lock in moves.csv row 3",
        ),
        (
            "6,Mine,Port,open,0,1,yes\n",
            [],
            1,
            "moves.csv row 2: day 6, Mine to Port (open): the wagons would arrive",
        ),
        ("1,Mine,Port,open,0,6,\n", ["--keep-days", 1], 1, "1 more wagons leave than stand there"),
        ("1,Mine,Port,open,0,1,maybe\n", [], 2, 'moves.csv row 2, locked: "maybe" is unknown'),
        ("", ["--keep-days", 7], 2, "only 6 days"),
        ("", ["--front", 3], 2, "--front finds many plans"),
        ("", ["--algorithm", "ga"], 2, "ga cannot honour --start: use --algorithm exact or lns"),
        ("", ["--change-cost", -1], 2, "--change-cost"),
    ],
)
def test_what_cannot_be_done_is_named(tmp_path, moves, flags, status, named):
    start = own_plan(tmp_path / "own", moves)
    assert named in railfleet_json("solve", TINY, "--start", start, *flags, status=status)["error"]


def test_the_options_need_a_start_that_fits(tiny):
    with pytest.raises(InputError, match="--keep-days needs a plan to start from"):
        solve(tiny, keep_days=1)
    with pytest.raises(InputError, match="the start: the fleet has shape"):
        solve(tiny, start=Plan([[1]], []))


def test_advance_needs_only_the_days_that_were_played(tmp_path):
    folder = shutil.copytree(TINY, tmp_path / "tiny")
    settings = folder / "instance.yaml"
    kept = [line for line in settings.read_text().splitlines() if not line.startswith("end_stock")]
    settings.write_text("\n".join([*kept, "end_stock: as_start\n"]))
    plan = own_plan(
        tmp_path / "own", "1,Mine,Port,open,0,2,\n3,Mine,Mill,open,0,50,\n9,Mine,Port,open,0,1,\n"
    )
    assert (
        "day 3"
        in railfleet_json("advance", folder, plan, "--day", 3, "--out", tmp_path / "no", status=1)["error"]
    )
    railfleet_json("advance", folder, plan, "--day", 2, "--out", tmp_path / "next")
    assert [(row["day"], row["empty"]) for row in table(tmp_path / "next" / "moves.csv")] == [
        ("1", "50"),
        ("7", "1"),
    ]
    answer = railfleet_json("solve", tmp_path / "next", "--start", tmp_path / "next")
    assert (answer["start"]["valid"], answer["fleet"]) == (False, {"open": 5})


def test_a_stored_morning_with_trains_and_locks_still_opens():
    morning = DATA / "format-3" / "morning"
    start = read_start(morning, load_instance(morning))
    assert (len(start.locks), len(start.plan.tables["trains"]) > 0) == (1, True)
    assert railfleet_json("solve", morning, "--start", morning, "--change-cost", 1e4)["changed_moves"] == 0
