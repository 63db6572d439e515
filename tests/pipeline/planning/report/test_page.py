from dataclasses import replace

import numpy as np

from railfleet.pipeline.files.instance.reader import load_instance
from railfleet.pipeline.planning.report.page import plan_report
from railfleet.pipeline.planning.solve import solve
from railfleet.solvers.problem.instance import Demand
from tests.browser import opened

MARKUP = "</script><img src=x onerror=alert(1)>%{x}"


def test_the_report_draws_everything_offline_and_keeps_names_as_text(tmp_path):
    base = load_instance("test7")
    coordinates = base.coordinates.copy()
    coordinates[3] = np.nan
    instance = replace(
        base,
        name=MARKUP,
        currency="<b>",
        stations=(MARKUP, "تهران", *base.stations[2:]),
        wagon_types=(MARKUP, *base.wagon_types[1:]),
        max_wagons=(300, None, None, None),
        coordinates=coordinates,
    )
    solution = solve(instance, front=4)
    with opened(solution.write(tmp_path / "plan"), width=400) as visit:
        assert (visit.errors, visit.requests, visit.blank) == ([], [], [])
        assert {"front", "wagons-by-day", "late-loads", "map-loaded", "map-empty"} <= set(visit.drawn)
        assert f"{MARKUP} is held at max_wagons of 300: one more wagon is worth" in visit.text
        assert "Left out for lack of coordinates: 1 station." in visit.text
        assert f"Profit,{solution.profit}" in visit.saved("money", "CSV")
        assert not visit.scrolls_sideways


def test_an_empty_plan_with_no_coordinates_has_a_report(tiny):
    page = plan_report(solve(replace(tiny, demand=Demand([], [], []), coordinates=None)))
    assert "With 0 wagons" in page
    assert "No load is late." in page
    assert "<code>lat</code>" in page


def test_a_bundled_case_is_called_synthetic(tiny):
    assert "is synthetic" in plan_report(solve("test7"))
    assert "is synthetic" not in plan_report(solve(tiny))


def test_the_warnings_of_the_reading_stand_above_the_conclusion(tiny):
    page = plan_report(solve(replace(tiny, warnings=("demand.csv row 3: <b> is not used",))))
    assert 0 < page.find("demand.csv row 3: &lt;b&gt; is not used") < page.find('class="conclusion"')


def test_a_plan_that_only_hires_has_its_wagons_by_day(tiny):
    offers = tiny.rules["hire"].table_of({"station": 0, "wagon_type": 0, "cost_per_day": 0})
    solution = solve(replace(tiny, max_wagons=(0,), tables={"hire": offers}))
    assert solution.plan.move_columns.loaded.any()
    assert 'data-name="wagons-by-day"' in plan_report(solution)
