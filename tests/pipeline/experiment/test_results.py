import json
import re
import shutil
import signal
import subprocess
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
import yaml

import railfleet as api
from railfleet.pipeline.analysis.indicators import indicators
from railfleet.pipeline.files.plan.reader import read_plan
from railfleet.pipeline.store.record import Point
from railfleet.pipeline.store.versioned import with_checksum
from railfleet.pipeline.tracking.archive import Archive
from tests.in_process import shared_services
from tests.pipeline.experiment.study import (
    Driver,
    everything,
    fetch,
    free_port,
    mlflow_runs,
    rows,
    tables,
    wait_for,
)
from tests.support import COMMAND, DATA, railfleet, railfleet_json


def test_the_store_holds_the_promised_files(unbroken, tiny):
    folder = Path(unbroken["folder"])
    runs, tuning = rows(folder / "runs.csv"), rows(folder / "tuning.csv")
    assert [run["algorithm"] for run in runs] == [
        *["ga"] * 6,
        *["sa"] * 6,
        *["hybrid"] * 6,
        *["mine"] * 6,
        "exact",
    ]
    assert len({run["seed"] for run in runs}) == len(runs)
    assert (unbroken["reused"], unbroken["failed"]) == (0, 0)
    assert unbroken["computed"] > len(tuning) + 24
    for label in ("ga", "sa", "hybrid", "mine", "exact"):
        best = max(float(run["score"]) for run in runs if run["algorithm"] == label)
        assert api.replay(tiny, read_plan(folder / "plans" / "tiny" / label, tiny)).score == best
    assert all(float(run["gap"]) == pytest.approx(1 - float(run["score"]) / 299.76, abs=1e-9) for run in runs)
    assert all(float(row["gap"]) == pytest.approx(1 - float(row["score"]) / 4693228280) for row in tuning)
    assert all(row["fleet"] == row[f"fleet:{tiny.wagon_types[0]}"] for row in rows(folder / "fronts.csv"))
    volumes = [float(row["hypervolume"]) for row in rows(folder / "indicators.csv")]
    assert volumes[-1] == max(volumes) == 1
    assert yaml.safe_load((folder / "tuned.yaml").read_text()) == unbroken["tuned"]


def test_tuning_gives_equal_effort_on_shared_seeds_and_leaves_fixed_settings(unbroken):
    tuning = rows(Path(unbroken["folder"]) / "tuning.csv")
    assert {row["evaluations"] for row in tuning if row["algorithm"] in ("sa", "hybrid")} == {"600"}
    assert {row["generations"] for row in tuning if row["algorithm"] == "ga"} == {"20"}
    assert len({(row["repeat"], row["seed"]) for row in tuning}) == len({row["repeat"] for row in tuning})


def test_a_replication_repeats_with_solve(unbroken):
    run = rows(Path(unbroken["folder"]) / "runs.csv")[13]
    options = {"seed": int(run["seed"]), "evaluations": 2000, "settings": unbroken["tuned"]["hybrid"]}
    assert api.solve(DATA / "tiny", "hybrid", **options).score == float(run["score"])


def test_mlflow_has_the_parent_and_its_children(unbroken, tiny):
    client, runs = mlflow_runs(unbroken["store"])
    parent = client.get_run(unbroken["mlflow_run_id"])
    assert parent.data.params["fingerprint.tiny"] == tiny.fingerprint
    assert parent.data.params["tuned.mine.draws"] == str(unbroken["tuned"]["mine"]["draws"])
    assert {"code_version", "library.ray", "hardware.cpu"} <= parent.data.tags.keys()
    assert {"report.html", "joint_fronts.csv"} <= {
        one.path for one in client.list_artifacts(parent.info.run_id)
    }
    child = next(run for run in runs if run.info.run_name == "ga on tiny #1")
    assert {"profit", "delay", "score", "gap", "seconds", "evaluations"} <= child.data.metrics.keys()
    assert child.data.metrics["best_score"] == child.data.metrics["score"]
    assert [artifact.path for artifact in client.list_artifacts(child.info.run_id)] == ["front.csv"]


def test_two_experiments_start_at_once_on_a_new_store_with_an_awkward_path(folder, expected):
    store = folder / "نتایج ação ?#%41" / ("long " * 30).strip() / ("x" * 100)
    drivers = [Driver(folder, "--store", store, "--workers", 1) for _ in range(2)]
    answers = [driver.finish() for driver in drivers]
    assert [status for status, _ in answers] == [0, 0], drivers[0].errors + drivers[1].errors
    assert all(tables(answer["folder"]) == expected[0] for _, answer in answers)
    assert sum(driver.errors.count("is taken from the store") for driver in drivers) == 2
    assert not railfleet_json("compare", "previous", "latest", "--store", store)["regressed"]

    moved = store.rename(folder / "moved")
    history = railfleet_json("history", "study", "--store", moved)["runs"]
    assert {run["mlflow_run_id"] for run in history} == {answer["mlflow_run_id"] for _, answer in answers}
    assert [line["algorithm"] for line in history[0]["headlines"]] == ["ga", "sa", "hybrid", "mine", "exact"]
    report = mlflow_runs(moved)[0].download_artifacts(history[0]["mlflow_run_id"], "report.html", folder)
    assert Path(report).read_bytes() == (moved / history[0]["id"] / "report.html").read_bytes()


def test_the_resolved_file_repeats_the_run_on_two_workers_from_python(unbroken, expected, tmp_path):
    with shared_services():
        result = api.run_experiment(Path(unbroken["folder"]) / "experiment.yaml", store=tmp_path)
    assert everything(result.folder) == expected
    assert result.computed == unbroken["computed"]


def test_tuned_settings_are_reused_by_id_in_a_copied_store(unbroken, folder):
    store = shutil.copytree(unbroken["store"], folder / "results")
    words = ["--set", f"tuning.reuse={unbroken['id']}", "--set", "algorithms.mine.draws=1"]
    answer = railfleet_json("run", "study.yaml", *words, cwd=folder, tracked=False)
    assert (answer["computed"], answer["reused"]) == (24, 0)
    before, after = (rows(store / run["id"] / "runs.csv") for run in (unbroken, answer))
    assert [run["score"] for run in after[:18]] == [run["score"] for run in before[:18]]
    verdicts = railfleet("compare", unbroken["id"], "latest", cwd=folder)
    assert verdicts.returncode == 1  # one draw is worse than the tuned number
    assert "draws" in verdicts.stdout


def test_a_grid_is_announced_and_tune_stops_before_the_replications(unbroken, folder):
    shutil.copytree(unbroken["store"], folder / "results")
    grid = [
        "algorithms={ga: {population: 3}}",
        "tuning.method=grid",
        "tuning.space.ga={elites: [1, 3, 4], alpha: [1, 2]}",
    ]
    done = railfleet(
        "tune", "study.yaml", "--json", *(f"--set={one}" for one in grid), cwd=folder, tracked=False
    )
    answer = json.loads(done.stdout)
    assert "The grid of ga takes 28 runs: roughly" in done.stderr
    assert {row["elites"] for row in rows(Path(answer["folder"]) / "tuning.csv")} == {"1", "3"}
    assert not (Path(answer["folder"]) / "runs.csv").exists()
    assert Archive(folder / "results").tuned("latest")["ga"].items() >= answer["tuned"]["ga"].items()


def test_tuning_by_hypervolume_with_a_held_out_instance_beside_a_given_fleet(unbroken, folder, tiny):
    shutil.copytree(unbroken["store"], folder / "results")
    settings_file = shutil.copytree(folder / "tiny", folder / "longer") / "instance.yaml"
    settings_file.write_text(
        settings_file.read_text().replace("days: 6", "days: 7").replace("name: tiny", "name: longer")
    )
    changes = {
        "algorithms": {"sa": {}, "today": {"use": "rule", "fleet": str(DATA / "tiny-plan" / "fleet.csv")}},
        "tuning": {"instances": ["tiny"], "held_out": ["longer"], "objective": "hypervolume", "repeats": 2},
        "tuning.space.sa": {"cooling": [0.5, 0.95]},
    }
    with shared_services(tracked=False):
        result = api.run_experiment(folder / "study.yaml", changes, store=folder / "results")
    record = Archive(folder / "results").record(result.id)
    checks = record.tuning["sa"].validation
    assert [(check.instance, check.role) for check in checks] == [
        ("tiny", "tuning"),
        ("longer", "held-out"),
        ("tiny", "target"),
    ]
    assert {row["instance"] for row in rows(result.folder / "tuning.csv")} == {"tiny"}
    for row in rows(result.folder / "tuning.csv"):
        settings = {"cooling": float(row["cooling"])}
        front = api.solve(tiny, "sa", seed=int(row["seed"]), settings=settings, front=1000).front
        points = [Point(plan.profit, plan.delay, ()) for plan in front]
        assert float(row["error"]) == pytest.approx(1 - indicators(points, record.instances[0]).hypervolume)
    today = api.solve(tiny, "rule", fleet=DATA / "tiny-plan" / "fleet.csv")
    assert {run.score for run in record.replications if run.algorithm == "today"} == {today.score}


def test_only_this_versions_bound_is_trusted_and_a_score_above_it_stops_the_experiment(
    unbroken, folder, tiny
):
    store = shutil.copytree(unbroken["store"], folder / "results")
    (kept,) = store.glob(f"exact/{tiny.fingerprint}-v*.json")
    false = json.loads(kept.read_text())
    del false["crc32"]
    words = ("run", "study.yaml", "--set=algorithms=[sa]", "--set=tuning=null")
    kept.write_text(kept.read_text().replace('"bound":2', '"bound":9'))
    answer = railfleet_json(*words, cwd=folder, tracked=False)
    assert Archive(store).record(answer["id"]).instances[0].bound == pytest.approx(299.76)
    false["best"]["bound"] = 1.0
    kept.write_bytes(with_checksum(json.dumps(false), kept.name))
    assert "above" in railfleet_json(*words, cwd=folder, status=1, tracked=False)["error"]
    kept.rename(kept.with_name(f"{tiny.fingerprint}.json"))  # as release 0.1.0 named it
    answer = railfleet_json(*words, cwd=folder, tracked=False)
    assert Archive(store).record(answer["id"]).instances[0].bound == pytest.approx(299.76)


def test_the_ui_serves_the_store_and_leaves_nothing_running(unbroken):
    port = free_port()
    command = [*COMMAND, "ui", "--port", str(port), "--store", unbroken["store"]]
    ui = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    try:
        link = next(found[0] for line in ui.stderr if (found := re.search(r"http://\S+", line)))
        url = f"http://127.0.0.1:{port}/get-artifact?path=runs.csv&run_uuid={unbroken['mlflow_run_id']}"
        browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        for stranger in (url, f"{url}&token=", f"{url}&token={'0' * 48}", f"http://127.0.0.1:{port}/"):
            with pytest.raises(HTTPError, match="401"):
                browser.open(stranger)
        assert b"<html" in browser.open(link).read()
        assert browser.open(url).read().startswith(b"instance,algorithm")
    finally:
        ui.send_signal(signal.SIGTERM)
    assert ui.wait(30) == 130
    wait_for(lambda: fetch(f"http://127.0.0.1:{port}/health") is None, 10)
