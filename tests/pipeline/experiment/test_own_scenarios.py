"""Experiments on an instance's own scenarios: some have no orders, and some have tuned the settings."""

import json
import shutil
from functools import partial
from pathlib import Path

import pytest
import yaml

from railfleet import InputError
from railfleet.pipeline.experiment.config.loading import load_experiment
from railfleet.pipeline.tracking.archive import Archive
from tests import support
from tests.pipeline.experiment.study import rows

railfleet_json = partial(support.railfleet_json, tracked=False)
# Twice a month, by scenario. Tuning meets the 3rd to 8th, of which one has no orders and one a single load.
ORDERS = [(2, 2), (0, 0), (40, 40), (41, 41), (42, 42), (43, 43), (1, 0), (0, 0), (5, 5), (6, 6), (7, 7)]
TUNING = {"instances": ["case"], "method": "grid", "repeats": 6, "validation_repeats": 0}
STUDY = {
    "instances": ["case"],
    "replications": 2,
    "algorithms": {"replan": {}},
    "tuning": TUNING | {"space": {"replan": {"extra_fleet": [-0.5, 0, 1]}}},
}


def write_case(folder, orders=None, revenue=300):
    orders = orders or {f"s{number}": pair for number, pair in enumerate(ORDERS, start=1)}
    scenarios = [
        f"{name},Pit,Quay,hopper,{due},{wagons}"
        for name, pair in orders.items()
        for due, wagons in zip((4, 8), pair, strict=True)
    ]
    files = {
        "instance.yaml": ["format: 2", f"name: {folder.name}", "days: 10", "currency: EUR", "delay_cost: 50"],
        "wagon_types.csv": ["wagon_type,ownership_cost_per_day,holding_cost_per_day", "hopper,5,1"],
        "demand.csv": [
            "origin,destination,wagon_type,due,wagons",
            "Pit,Quay,hopper,4,20",
            "Pit,Quay,hopper,8,20",
        ],
        "lanes.csv": [
            "origin,destination,wagon_type,travel_days,revenue,loaded_cost,empty_cost",
            f"Pit,Quay,hopper,1,{revenue},40,20",
            "Quay,Pit,hopper,1,200,40,20",
        ],
        "scenarios.csv": ["scenario,origin,destination,wagon_type,due,wagons", *scenarios],
    }
    folder.mkdir(exist_ok=True)
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines))
    return folder


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    write_case(folder / "case")
    (folder / "study.yaml").write_text(yaml.safe_dump(STUDY))
    done = support.railfleet("run", "study.yaml", cwd=folder, tracked=False)
    (run,) = folder.glob("results/2*")
    return run, " ".join(done.stdout.split())


@pytest.fixture
def run(tuned, tmp_path, monkeypatch):
    """A copy of the tuned run, in the working folder."""
    monkeypatch.chdir(shutil.copytree(tuned[0].parents[1], tmp_path / "copy"))
    return Path("results") / tuned[0].name


def scenarios(changes, role="replication", source="study.yaml", warnings=None):
    experiment = load_experiment(source, changes, warnings)
    (instance,) = experiment.instances
    count = experiment.scenarios[instance.name].count(role)
    return [experiment.scenario(instance, role, number).name for number in range(1, count + 1)]


def test_scenarios_with_a_bound_at_or_near_0_do_not_decide_the_tuning(tuned):
    runs = rows(tuned[0] / "tuning.csv")
    assert yaml.safe_load((tuned[0] / "tuned.yaml").read_text()) == {"replan": {"extra_fleet": 1}}
    assert all(run["error"] == run["gap"] for run in runs if int(run["repeat"]) <= 4)
    assert [run["gap"] for run in runs if run["repeat"] == "6"] == [""] * 3
    # Each load earns 138.26 of score with hindsight, and the five scenarios that have any hold 333.
    scores = [(float(run["score"]), float(run["error"])) for run in runs if run["repeat"] == "6"]
    assert all(error == pytest.approx(-score / (138.26 * 333 / 5), rel=0.01) for score, error in scores)


def test_an_instance_with_a_bound_of_0_does_not_decide_the_tuning(tmp_path):
    write_case(tmp_path / "case")
    write_case(tmp_path / "loss", revenue=0).joinpath("instance.yaml").write_text(
        "format: 2\nname: loss\ndays: 10\ncurrency: EUR\ndelay_cost: 0"
    )
    (tmp_path / "mine.py").write_text(
        "import railfleet\n@railfleet.solver(defaults={'wagons': 1}, space={'wagons': [1, 20]})\n"
        "def solve(instance, settings, seed, budget, evaluator):\n"
        "    return evaluator.bounds.clip(0, settings['wagons'])\n"
    )
    tuning = TUNING | {"instances": ["case", "loss"], "repeats": 1}
    study = STUDY | {"uncertainty": False, "algorithms": {"mine": {"use": "mine.py:solve"}}, "tuning": tuning}
    (tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    answer = railfleet_json("tune", "study.yaml", cwd=tmp_path)
    assert answer["tuned"] == {"mine": {"wagons": 20}}
    assert [run["gap"] for run in rows(Path(answer["folder"]) / "tuning.csv")][1::2] == ["", ""]


def test_the_summary_gives_the_mean_bound(tuned):
    assert [float(run["bound"]) for run in rows(tuned[0] / "runs.csv")] == pytest.approx([553.04, 0])
    assert "EUR against a mean bound of 276.52 EUR with hindsight" in tuned[1]


@pytest.mark.parametrize("release", ["this", "0.2.0"])
@pytest.mark.parametrize("reference", ["latest", "{run}", "{run}/tuned.yaml", "alone.yaml"])
def test_reused_settings_are_not_tested_on_the_scenarios_that_tuned_them(run, reference, release):
    if release == "0.2.0":
        record = json.loads((run / "record.json").read_text())
        del record["tuned_on"]
        (run / "record.json").write_text(json.dumps(record))
        (run / "tuned.yaml").write_text("# format: 1\nreplan: {extra_fleet: 1}")
    shutil.copy(run / "tuned.yaml", "alone.yaml")
    warnings = []
    found = scenarios({"tuning.reuse": reference.format(run=run), "replications": 4}, warnings=warnings)
    if (release, reference) == ("0.2.0", "alone.yaml"):
        assert "does not say which scenarios tuned these settings" in warnings[-1]
    else:
        assert found == ["s1", "s2", "s9", "s10"]
        assert "tuned on s3, s4, s5, s6 and 2 more, so the test leaves those out" in warnings[-1]


def test_they_stay_out_of_a_run_that_repeats_or_reuses_the_reusing_one(run):
    second = railfleet_json("run", "study.yaml", "--set=tuning.reuse=latest", "--set=replications=3")
    assert [row["scenario"] for row in rows(Path(second["folder"]) / "runs.csv")] == ["s1", "s2", "s9"]
    assert scenarios({}, source=Path(second["folder"]) / "experiment.yaml") == ["s1", "s2", "s9"]
    assert scenarios({"tuning.reuse": second["id"], "replications": 4}) == ["s1", "s2", "s9", "s10"]
    (row,) = railfleet_json("compare", "previous", "latest")["rows"]
    assert (row["old"], row["note"]) == (row["new"], "identical")


def test_a_start_may_be_tuned_on_them_again_but_not_tested(run):
    changes = {
        "tuning.start": "latest",
        "replications": 3,
        "tuning.repeats": 2,
        "tuning.validation_repeats": 2,
    }
    found = [scenarios(changes, role) for role in ("replication", "tuning", "validation")]
    assert found == [["s1", "s2", "s9"], ["s3", "s4"], ["s10", "s11"]]


def test_they_are_known_when_moved_renamed_or_corrected(run):
    write_case(Path("case"), {"s5": ORDERS[4], "March": ORDERS[2], "s4": (50, 50), "new": (9, 9)})
    assert scenarios({"tuning.reuse": "latest", "replications": 1}) == ["new"]
    with pytest.raises(InputError, match="4 scenarios of its own, of which 3 tuned the settings"):
        scenarios({"tuning.reuse": "latest"})
    assert scenarios({"tuning.reuse": "latest", "tuning.tuned_on": {"case": ["s5"]}}) == ["March", "s4"]
    with pytest.raises(InputError, match='case has no scenario "Marc"'):
        scenarios({"tuning.reuse": "latest", "tuning.tuned_on": {"case": ["Marc"]}})


def test_another_instance_with_the_same_scenarios_is_not_tested_on_them(run):
    write_case(Path("dearer"), revenue=400)
    assert scenarios({"instances": ["dearer"]}) == ["s7", "s8"]


def test_a_reusing_run_of_0_2_0_still_resumes(run):
    words = ("run", "study.yaml", f"--set=tuning.reuse={run.name}", "--set=replications=3")
    leaky = railfleet_json(*words, "--set=tuning.tuned_on={}")
    resumed = railfleet_json(*words, "--resume")
    assert (resumed["id"], resumed["reused"], resumed["computed"]) == (leaky["id"], 2, 1)
    assert [one.scenario for one in Archive().record("latest").replications] == ["s1", "s2", "s9"]
