"""The report's lists of trips and its station sheets, in Chromium."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from railfleet import Plan, Solution, replay, solve
from railfleet.pipeline.files.plan.tables import daily_wagons
from railfleet.pipeline.planning.report.text import plan_data, summary_of
from railfleet.pipeline.planning.report.timetable import timetable
from railfleet.solvers.problem.instance import Demand, Lanes
from tests.browser import opened
from tests.pipeline.planning.report.test_page import MARKUP
from tests.solvers.trains import on_a_line, with_tables
from tests.support import random_instance


def solution_of(instance, plan):
    outcome = replay(instance, plan)
    assert outcome.problems == ()
    return Solution(instance, "milp", plan, outcome.profit, outcome.delay, outcome.score, 0.0, "gap")


def hub(stations, demand, **options):
    """Every trip between the first station and another takes a day."""
    routes = [(k, *ends) for k in (0, 1) for at in range(1, stations) for ends in ((0, at), (at, 0))]
    lanes = Lanes(*np.array(sorted(routes)).T, *(np.full(len(routes), rate) for rate in (1, 500, 10, 5)))
    return random_instance(0, stations, 2, 5, **options | {"lanes": lanes, "demand": demand})


def rows(page, selector):
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"{selector} tbody tr").evaluate_all(cells)


def choose(page, section, **labels):
    for name, label in labels.items():
        page.select_option(f"#{section} [name={name}]", label=label)


@pytest.fixture
def shuttle():
    instance = hub(3, Demand([0], [3], [4]), loading_days=[1, 0], start_date=date(2026, 3, 1))
    instance = on_a_line(replace(instance, stations=("Mine", MARKUP, "Port")))
    instance = with_tables(instance, trains=[{"max_wagons": 3, "cost": 5, "single_cost": 4}])
    moves = [[1, 0, 1, 0, 4, 0], [2, 0, 2, 1, 0, 1], [4, 1, 0, 0, 0, 2]]
    return solution_of(instance, Plan([[4, 0, 0], [1, 0, 0]], moves))


def test_trips_have_their_dates_and_can_be_filtered_and_each_station_has_its_sheet(shuttle, tmp_path):
    day = {n: f"2026-03-0{n} (day {n})" for n in range(1, 6)}
    with opened(shuttle.write(tmp_path / "plan"), width=400) as visit:
        page, moves, trains = visit.page, "[data-name=list-moves]", "[data-name=list-trains]"
        load = [day[1], day[2], day[3], "Mine", MARKUP, "T0", "4", ""]
        assert (rows(page, moves)[0], len(rows(page, moves))) == (load, 3)
        assert rows(page, trains)[0] == [day[2], day[3], "Mine", MARKUP, "1", "4", "", "1"]
        choose(page, "trips", type="T1")
        assert [row[4] for row in rows(page, moves)] == [row[3] for row in rows(page, trains)] == ["Port"]
        choose(page, "trips", type="All", station=MARKUP, day=day[3])
        assert rows(page, moves) == [load]

        assert rows(page, ".sheet") == [[MARKUP, "T0", "4", day[2], day[3]]]
        choose(page, "sheets", station=MARKUP, day=day[3])
        assert rows(page, ".sheet") == [["Mine", "T0", "4", "loaded"]]
        choose(page, "sheets", day=day[4])
        assert "Send empty: 2 wagons" in page.inner_text(".sheet")
        assert (visit.errors, visit.requests, visit.scrolls_sideways) == ([], [], False)


def test_a_busy_day_prints_on_one_page_and_a_repeating_period_wraps(tmp_path):
    stations = 61
    sizes = {1: 17, 2: 40, 5: 60}  # by day, the stations that each type is sent to
    moves = [
        [day, 0, to, k, 0, 1] for day, count in sizes.items() for to in range(1, count + 1) for k in (0, 1)
    ]
    moves += [[(day + 1) % 5 + 1, to, 0, k, 0, 1] for day, _, to, k, _, _ in moves]
    fleet = np.zeros((2, stations), dtype=int)
    fleet[:, 0] = 200
    plan = Plan(fleet, moves)
    with opened(
        solution_of(hub(stations, Demand([], [], []), horizon="repeating"), plan).write(tmp_path / "p")
    ) as visit:
        page = visit.page
        assert len(rows(page, "[data-name=list-moves]")) == 200
        page.click("[data-name=list-moves] button")
        assert len(rows(page, "[data-name=list-moves]")) == len(moves)
        choose(page, "sheets", station="S60", day="day 1")
        assert rows(page, ".sheet") == [["S0", "T0", "1", "empty"], ["S0", "T1", "1", "empty"]]
        choose(page, "sheets", station="S0", day="All")
        assert ["S60", "T1", "1", "day 1, next period"] in rows(page, ".sheet")
        page.evaluate("() => { window.print = () => {}; }")
        for paper in ("A4", "Letter"):
            page.click("text=Print 5 pages")
            pdf = page.pdf(
                path=tmp_path / "sheets.pdf",
                format=paper,
                margin=dict.fromkeys(("top", "right", "bottom", "left"), "15mm"),
            )
            assert len(re.findall(rb"/Type /Page\b", pdf)) == 5


def test_changes_and_locks_are_listed(shuttle, tmp_path):
    shuttle.write(tmp_path / "plan")
    moves = tmp_path / "plan" / "moves.csv"
    header, *lines = moves.read_text().splitlines()
    moves.write_text("\n".join([f"{header},locked", f"{lines[0]},yes", *(f"{line}," for line in lines[1:])]))
    with opened(solve(shuttle.instance, start=tmp_path / "plan").write(tmp_path / "next")) as visit:
        assert [row[4:] for row in rows(visit.page, "[data-name=list-changes]")] == [
            ["", "1 → 0", ""],
            ["", "2 → 0", ""],
            ["", "", "1 → 0"],
        ]
        assert [row[-1] for row in rows(visit.page, "[data-name=list-moves]")] == ["yes"]


def test_a_slow_trip_arrives_late_and_its_wagons_are_counted_on_every_day(shuttle):
    instance = with_tables(shuttle.instance, slow_trips=[{"destination": 2, "extra_days": 2}])
    slow = solution_of(instance, shuttle.plan)
    ledger = summary_of(slow).ledger
    assert [row[2] for row in timetable(slow, ledger)["moves"] if row[4] == 2] == [5]
    daily = daily_wagons(ledger)
    assert sum(daily[state] for state in ("idle", "loaded", "empty", "handled")).tolist() == [4, 1] * 5


def test_cycle_time_loads_per_wagon_and_empty_kilometres(shuttle):
    data = plan_data(shuttle, summary_of(shuttle))
    # 5 wagons carry 4 loads in 5 days, over 400 km loaded and 200 + 200 km empty.
    assert [data[key] for key in ("cycle_days", "loads_per_wagon", "empty_km_share")] == [6.25, 0.8, 0.5]
    unlinked = replace(shuttle, instance=replace(shuttle.instance, links=None))
    assert plan_data(unlinked, summary_of(unlinked))["empty_km_share"] is None
