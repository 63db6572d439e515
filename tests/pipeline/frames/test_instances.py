"""Instances and plans as frames, and what a notebook shows."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import railfleet
from railfleet import InputError, Instance
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.files.instance.recipes import recipe_named
from railfleet.solvers.problem.scenario import fingerprint_with_uncertainty
from tests.in_process import shared_services
from tests.solvers.trains import random_railway
from tests.support import DATA, ROOT, railfleet_json

STORED = sorted(path.parent for path in DATA.glob("format-*/**/instance.yaml"))


@pytest.mark.parametrize("source", ["test7-trains", *STORED], ids=str)
def test_frames_and_files_give_the_same_instance_back(source, tmp_path):
    instance = railfleet.load_instance(source)
    again = Instance.from_frames(**instance.frames())
    again.write(tmp_path / "copy")
    for other in (again, railfleet.load_instance(tmp_path / "copy")):
        assert fingerprint_with_uncertainty(other) == fingerprint_with_uncertainty(instance)
        assert (other.name, other.start_date, other.currency) == (
            instance.name,
            instance.start_date,
            instance.currency,
        )


def test_an_instance_that_came_from_no_file_does_too():
    instance = replace(random_railway(1), links=None, tables={})
    assert Instance.from_frames(**instance.frames()).fingerprint == instance.fingerprint


def test_frames_may_be_as_pandas_leaves_them(tiny):
    frames = tiny.frames()
    frames["settings"]["start_date"] = pd.Timestamp("2027-03-01")
    demand = frames["demand"]
    demand["due"] = pd.Timestamp("2027-02-28") + pd.to_timedelta(demand["due"], "D")
    frames["demand"] = demand.pivot_table("wagons", ["origin", "destination", "wagon_type"], "due", "sum")
    frames["lanes"] = frames["lanes"].convert_dtypes().astype({"origin": "category"}).iloc[::-1]
    frames["wagon_types"] = frames["wagon_types"].set_index("wagon_type").assign(max_wagons=pd.NA)
    frames["stations"] = {"Station": list(tiny.stations)}
    assert Instance.from_frames(**frames).fingerprint == tiny.fingerprint


def test_a_float32_is_read_by_its_digits(tiny):
    frames = tiny.frames()
    frames["lanes"]["empty_cost"] = np.float32(0.1)
    assert set(Instance.from_frames(**frames).lanes.empty_cost) == {0.1}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda f: f["demand"].__setitem__("wagons", -1), "frame demand row 2, wagons"),
        (lambda f: f["lanes"].__setitem__("revenue", np.inf), "frame lanes row 2, revenue"),
        (lambda f: f["demand"].__setitem__("origin", "Mll"), 'Did you mean "Mill"'),
        (lambda f: f.__setitem__("demands", f.pop("demand")), 'no table demands. Did you mean "demand"'),
        (lambda f: f.pop("lanes"), "lanes"),
        (lambda f: f["settings"].update(dayz=3), 'unknown setting "dayz"'),
        (lambda f: f.update(demand=3), "demand cannot be read as a frame"),
    ],
)
def test_frames_get_the_checks_of_files(tiny, edit, message):
    frames = tiny.frames()
    edit(frames)
    with pytest.raises(InputError, match=message):
        Instance.from_frames(**frames)


def test_a_plan_is_loaded_and_gives_the_tables_of_its_files(tiny, tmp_path):
    solution = railfleet.solve(tiny)
    solution.write(tmp_path / "plan")
    frames = railfleet.load_plan(tmp_path / "plan", tiny).frames(tiny)
    assert set(frames["moves"]["origin"]) <= set(tiny.stations)
    for name in ("fleet", "moves", "stock"):
        pd.testing.assert_frame_equal(frames[name], pd.read_csv(tmp_path / "plan" / f"{name}.csv"))
        pd.testing.assert_frame_equal(frames[name], solution.frames()[name])


@pytest.mark.parametrize(("algorithm", "options"), [("ga", {"evaluations": 300}), ("exact", {})])
def test_a_solutions_curve_ends_at_its_score(algorithm, options):
    solution = railfleet.solve("test7", algorithm, **options)
    curve = solution.curve
    assert curve["score"].is_monotonic_increasing
    assert curve["score"].iloc[-1] == pytest.approx(solution.score)
    assert (len(curve) > 1) == (algorithm == "ga")


def test_reprs_are_short_and_a_notebook_shows_names_as_text(tiny):
    instance = replace(tiny, name="<i>x</i>", wagon_types=("<script>",))
    solution = railfleet.solve(instance)
    simulated = railfleet.simulate(instance, "keep", scenarios=3, threads=1)
    assert max(len(repr(one)) for one in (instance, solution, solution.plan, simulated)) < 120
    for page in (solution._repr_html_(), simulated._repr_html_()):
        assert ("<table>" in page, "data:image/png" in page) == (True, True)
        assert ("&lt;i&gt;x" in page, "<i>" in page, "<script>" in page) == (True, False, False)


@pytest.mark.parametrize(
    ("recipe", "name"),
    [
        ({}, "synthetic-6x1x8-1"),
        ({"layout": "hub", "flow": "one-way", "trains": True}, "synthetic-6x1x8-1-hub-one-way-trains"),
        (
            {
                "seed": 4,
                "density": 1,
                "order_size": 0.25,
                "trains": {"most": 12, "singles": False, "terminals": 0},
            },
            "synthetic-6x1x8-4-density1-orders0.25-trains10to12-only-terminals0",
        ),
    ],
)
def test_a_synthetic_instances_name_is_its_recipe(recipe, name):
    instance = railfleet.generate(6, 1, 8, **recipe)
    assert (instance.name, recipe_named(name).name) == (name, name)
    assert railfleet.load_instance(name).fingerprint == instance.fingerprint


def test_generate_and_new_make_the_suites_instances(tmp_path):
    hub = railfleet.load_instance("suite-hub-small").fingerprint
    flags = "--stations 10 --days 14 --seed 3 --layout hub --density 1.5"
    railfleet_json("new", tmp_path / "hub", *flags.split())
    assert railfleet.load_instance(tmp_path / "hub").fingerprint == hub
    with_trains = railfleet.generate(10, 2, 14, seed=3, layout="hub", density=1.5, trains={"singles": False})
    assert with_trains.fingerprint == railfleet.load_instance("trains-hub-small").fingerprint


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ({"layout": "hubs"}, 'Did you mean "hub"'),
        ({"trains": {"fewest": 30}}, "more than its most"),
        ({"stations": 2, "flow": "balanced"}, "would have no orders"),
        ({"stations": 2000}, "over the limit"),
    ],
)
def test_a_recipe_that_makes_no_sense_is_refused(recipe, message):
    with pytest.raises(InputError, match=message):
        railfleet.generate(**recipe)


def test_the_manuals_notebook_runs_and_its_experiment_can_be_archived(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "notebooks.md").read_text()
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], cell := {})
    experiment = {
        "instances": [cell["instance"]],
        "algorithms": ["ga"],
        "evaluations": 200,
        "replications": 2,
    }
    with shared_services(tracked=False):
        result = railfleet.run_experiment(experiment, store=tmp_path / "store")
    assert set(railfleet.load_results(result.id, tmp_path / "store").runs["instance"]) == {"busier"}
    for shown in (result, railfleet.load_results(result.id, tmp_path / "store")):
        assert re.search("busier.*<table>.*data:image/png", shown._repr_html_(), re.DOTALL)
    packed = railfleet_json("archive", result.id, "--out", "run.zip", "--store", tmp_path / "store")
    assert "instances/busier/demand.csv" in packed["packed"]

    (tmp_path / "family.yaml").write_text(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])
    family = load_experiment(tmp_path / "family.yaml")
    assert family.resolved["instances"] == [f"synthetic-20x2x21-{seed}" for seed in range(101, 106)]
    assert (len(family.tuning.instances), len(family.bundled)) == (10, 15)
