"""The report's lists of trips and its station sheets, in Chromium."""

import re
import shutil
import subprocess
from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from railfleet import Plan, Solution, replay, solve
from railfleet.pipeline.files.plan.tables import daily_wagons
from railfleet.pipeline.planning.report.text import plan_data, summary_of
from railfleet.pipeline.planning.report.timetable import timetable
from railfleet.solvers.problem.instance import Demand, Lanes
from railfleet.solvers.problem.morning import next_morning
from railfleet.solvers.problem.plan import Start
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


def test_a_load_that_crosses_the_periods_end_is_free_in_the_period_of_its_sheet(tmp_path):
    instance = hub(2, Demand([0], [1], [1]), horizon="repeating", unloading_days=[1, 1])
    plan = Plan([[0, 0], [0, 0]], [[5, 0, 1, 0, 1, 0], [3, 1, 0, 0, 0, 1]])
    with opened(solution_of(instance, plan).write(tmp_path / "p")) as visit:
        choose(visit.page, "sheets", station="S1", day="day 1")
        assert rows(visit.page, ".sheet") == [["S0", "T0", "1", "loaded", "day 3"]]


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


ARRIVALS = """sheets => sheets.flatMap(sheet =>
    [...sheet.querySelector("h4 + *").querySelectorAll("tbody tr")]
    .map(row => [sheet.querySelector("h3").textContent, ...[...row.cells].map(cell => cell.textContent)]))"""


def arrivals(solution, path):
    """With dates and without the days' numbers."""
    with opened(solution.write(path)) as visit:
        choose(visit.page, "sheets", station="All", day="All")
        found = visit.page.locator(".sheet").evaluate_all(ARRIVALS)
        assert visit.errors == []
    return sorted([re.sub(r" \(day \d+\)", "", cell) for cell in row] for row in found)


def test_every_arrival_keeps_its_date_origin_and_state_on_the_next_morning(shuttle, tmp_path):
    instance = with_tables(shuttle.instance, slow_trips=[{"destination": 2, "extra_days": 4}])
    instance = replace(instance, unloading_days=[1, 0], stations=("Mine", "Mill", "Port"))
    plan = Plan(shuttle.plan.fleet, shuttle.plan.moves[:2])
    state = next_morning(instance, plan, 2)
    expected = [
        ["Mill, 2026-03-03", "Mine", "T0", "4", "loaded", "2026-03-05"],
        ["Port, 2026-03-07", "Mine", "T1", "1", "empty", "2026-03-08"],  # after the last day
    ]
    assert arrivals(solution_of(instance, plan), tmp_path / "before") == expected
    assert arrivals(solution_of(state.instance, state.plan), tmp_path / "after") == expected


def test_a_hand_back_after_the_periods_last_day_is_on_the_first_days_sheet(tmp_path):
    instance = hub(2, Demand([], [], []), horizon="repeating")
    instance = with_tables(instance, hire=[{"station": 0, "wagon_type": 0, "cost_per_day": 1}])
    hires = [[1, 0, 0, 2, 0], [3, 0, 0, 5, 0], [6, 0, 0, 0, 7]]
    with opened(
        solution_of(instance, Plan([[0, 0], [0, 0]], [], {"hires": hires})).write(tmp_path / "p")
    ) as visit:
        assert rows(visit.page, ".sheet") == [["T0", "", "5"]]


def test_a_change_is_found_at_its_destination_on_the_day_of_arrival(shuttle, tmp_path):
    instance = with_tables(
        shuttle.instance,
        trains=[{"max_wagons": 4, "cost": 5}],
        hire=[{"station": 0, "wagon_type": 0, "cost_per_day": 1}],
    )
    plan = Plan([[0, 0, 0], [0, 0, 0]], shuttle.plan.moves[:1], {"hires": [[1, 0, 0, 4, 0]]})
    solution = replace(solution_of(instance, plan), start=Start(Plan(plan.fleet, [])))
    with opened(solution.write(tmp_path / "plan")) as visit:
        page = visit.page
        changes = "[data-name=list-changes]"
        assert page.inner_text(".lead") == "Changes today, 2026-03-01: 4 wagon moves and 4 hires."
        assert [row[4:] for row in rows(page, changes)] == [
            ["0 → 4", "", "", "", ""],
            ["", "", "", "0 → 4", ""],
            ["", "", "0 → 1", "", ""],
        ]
        choose(page, "trips", station=MARKUP, day="2026-03-01 (day 1)")
        assert rows(page, changes) == []
        choose(page, "trips", day="2026-03-03 (day 3)")
        assert len(rows(page, changes)) == 2


def test_after_back_the_menus_and_the_sheets_agree(shuttle, tmp_path):
    with opened(shuttle.write(tmp_path / "plan")) as visit:
        page = visit.page
        choose(page, "sheets", station="Port")
        page.goto("about:blank")
        page.go_back()
        page.wait_for_selector("body[data-ready]", state="attached")
        shown = page.locator("#sheets [name=station] option:checked").text_content()
        assert page.inner_text(".sheet h3").startswith(shown)


def printed_words(pdf):
    """For each page, the words with their left, top, right and bottom edges."""
    xml = subprocess.run(["pdftotext", "-bbox", pdf, "-"], capture_output=True, text=True, check=True).stdout
    word = r'xMin="([\d.]+)" yMin="([\d.]+)" xMax="([\d.]+)" yMax="([\d.]+)">([^<]*)'
    return [
        [(text, *map(float, box)) for *box, text in re.findall(word, page)]
        for page in xml.split("<page ")[1:]
    ]


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="no pdftotext on PATH")
@pytest.mark.parametrize(("served", "pages"), [(18, 1), (60, 3)])
def test_a_busy_sheet_with_long_names_neither_overlaps_nor_is_cut_off(served, pages, tmp_path):
    names = tuple(f"Wolfgangsmuehlendam{chr(65 + at % 26)}{at // 26}" for at in range(served + 1))
    demand = Demand(np.arange(served), np.full(served, 5), np.full(served, 777))
    instance = hub(served + 1, demand, loading_days=[1, 1], start_date=date(2026, 3, 1))
    instance = replace(instance, stations=names, wagon_types=("Covered hopper wagon", "Wide mineral wagons"))
    moves = [[3, 0, to, k, 777 * (1 - k), 888 * k] for to in range(1, served + 1) for k in (0, 1)]
    fleet = np.zeros(instance.shape, dtype=int)
    fleet[:, 0] = 60_000
    with opened(solution_of(instance, Plan(fleet, moves)).write(tmp_path / "plan"), width=1100) as visit:
        page = visit.page
        hidden = "boxes => boxes.map(box => box.scrollWidth - box.clientWidth)"
        assert not any(page.locator(".scroll, .pages").evaluate_all(hidden))
        choose(page, "sheets", day="2026-03-03 (day 3)")
        page.evaluate("() => { window.print = () => {}; }")
        page.click("#sheets .print")
        margin = dict.fromkeys(("top", "right", "bottom", "left"), "15mm")
        page.pdf(path=tmp_path / "sheet.pdf", format="A4", margin=margin)
    printed = printed_words(tmp_path / "sheet.pdf")
    assert len(printed) <= pages
    texts = Counter(text for words in printed for text, *_ in words)
    assert [texts[text] for text in ("777", "888", "2026-03-05", names[-1])] == [served, served, served, 2]
    for words in printed:
        left, top, right, bottom = np.array([box for _, *box in words]).T
        middle = (top + bottom) / 2
        overlaps = (left[:, None] < right - 0.5) & (left < right[:, None] - 0.5)
        overlaps &= (top[:, None] < middle) & (middle < bottom[:, None])
        assert overlaps.sum() == len(words)  # each with itself
        assert right.max() <= 595 - 42
        assert names[0] in " ".join(text for text, *_ in words)
