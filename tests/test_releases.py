"""What each release stored still opens. Never renew these files: if a test fails, write a migration."""

import json
import lzma
import pickle
import shutil
import zipfile
from pathlib import Path

import pytest
import yaml

from railfleet import load_instance, load_results
from railfleet.pipeline.store.checkpoints import read_checkpoints
from railfleet.pipeline.store.journal import read_journal
from railfleet.solvers.heuristics.saved_state import read_state
from tests.pipeline.experiment.study import rows
from tests.support import DATA, railfleet_json


def unpacked(name, tmp_path):
    folder = shutil.copytree(DATA / name, tmp_path / "kept")
    for packed in folder.glob("results/*.xz"):
        packed.with_suffix("").write_bytes(lzma.decompress(packed.read_bytes()))
    return folder


def test_a_store_and_an_experiment_file_of_format_1_still_open(tmp_path):
    folder = unpacked("format-1", tmp_path)
    (run,) = railfleet_json("history", cwd=folder)["runs"]
    stored = folder / "results" / run["id"]
    assert (run["status"], len(run["headlines"])) == ("finished", 3)
    assert (
        'data-name="fronts-tiny"'
        in Path(railfleet_json("report", run["id"], cwd=folder)["report"]).read_text()
    )
    best = max(float(row["score"]) for row in rows(stored / "runs.csv"))
    assert railfleet_json("check", folder / "tiny", stored / "plans" / "tiny" / "exact")["score"] == best
    assert read_journal(stored / "journal.jsonl").keys() == {
        json.loads(line)["key"] for line in (stored / "journal.jsonl").open()
    }

    again = railfleet_json("run", "study.yaml", cwd=folder)
    assert again["tuned"] == yaml.safe_load((stored / "tuned.yaml").read_text())
    assert not railfleet_json("compare", run["id"], again["id"], cwd=folder)["regressed"]


def test_an_unfinished_run_of_format_1_resumes(tmp_path):
    """Release 0.1.0 was interrupted in this run, and made the `unbroken` tables."""
    folder = unpacked("format-1-unfinished", tmp_path)
    answer = railfleet_json("run", "study.yaml", "--resume", cwd=folder)
    assert (answer["id"], answer["reused"], answer["computed"]) == ("20261224-105258-f38dc9", 29, 3)
    for table in ("runs", "tuning"):
        resumed, unbroken = (
            [
                row | {"seconds": 0, "node": "", "gap": round(float(row["gap"]), 9), "error": 0}
                for row in rows(path)
            ]
            for path in (Path(answer["folder"]) / f"{table}.csv", folder / f"unbroken-{table}.csv")
        )
        assert resumed == unbroken


def test_the_finished_runs_of_0_2_0_still_open(tmp_path):
    folder = unpacked("release-0.2.0", tmp_path)
    first, grown, policies, unfinished = railfleet_json("history", cwd=folder)["runs"]
    assert [run["status"] for run in (first, grown, policies, unfinished)] == ["finished"] * 3 + [
        "interrupted"
    ]
    for run, words in ((grown, "one more"), (policies, "replan")):
        assert words in Path(railfleet_json("report", run["id"], cwd=folder)["report"]).read_text()
        journal = folder / "results" / run["id"] / "journal.jsonl"
        assert len(read_journal(journal)) == len(journal.read_text().splitlines())
    assert railfleet_json("compare", first["id"], grown["id"], cwd=folder)["rows"]
    assert all(railfleet_json("check", folder / name)["valid"] for name in ("study.yaml", "policies.yaml"))
    plan = folder / "trial" / "scenarios" / "1"
    stored = float(rows(folder / "trial" / "scenarios.csv")[0]["score"])
    assert railfleet_json("check", plan / "instance", plan)["score"] == pytest.approx(stored)


def test_a_long_run_of_0_2_0_goes_on_from_its_checkpoint(tmp_path):
    folder = unpacked("release-0.2.0", tmp_path)
    (checkpoints,) = folder.glob("results/*/checkpoints")
    (checkpoint,) = read_checkpoints(checkpoints).values()
    assert read_state(checkpoint.state)
    answer = railfleet_json("run", "long.yaml", "--resume", cwd=folder)
    assert (answer["id"], answer["reused"], answer["computed"]) == (checkpoints.parent.name, 1, 1)
    resumed, unbroken = (
        [row | {"seconds": 0, "node": ""} for row in rows(path)]
        for path in (checkpoints.with_name("runs.csv"), folder / "unbroken-runs.csv")
    )
    assert resumed == unbroken


def test_trains_capacity_and_bookings_of_format_3_still_open():
    checked = railfleet_json("check", DATA / "format-3" / "trains", DATA / "format-3" / "trains-plan")
    assert (checked["fingerprint"], checked["score"]) == (
        "7bc6e5a305de712236acb86a532fb339",
        pytest.approx(1044.35),
    )


def test_service_hire_and_slow_trips_of_format_3_still_open():
    checked = railfleet_json("check", DATA / "format-3" / "service", DATA / "format-3" / "service-plan")
    assert (checked["fingerprint"], round(checked["score"])) == ("300e07655cbb670228c3f72cc425e03c", -1044)


def test_an_archive_of_0_3_0_verifies_and_opens_with_its_sweep_and_its_models(tmp_path):
    archive = DATA / "release-0.3.0" / "supplement.zip"
    answer = railfleet_json("verify", archive, "--keep", tmp_path / "kept", tracked=False)
    assert (answer["counts"]["trainings"]["identical"], answer["counts"]["replications"]["identical"]) == (
        2,
        4,
    )
    store = tmp_path / "kept" / "archive" / "results"
    results = load_results(store=store)
    assert results.runs[["delay_cost", "size"]].to_numpy().tolist() == [[20, 1], [20, 1], [200, 3], [200, 3]]
    assert results.training_curves.episodes.tolist() == [6, 6]
    assert [pickle.loads((store / answer["id"] / name).read_bytes()) for name in results.trainings.model] == [
        1,
        3,
    ]
    exported = railfleet_json("report", "--store", store, "--export", tmp_path / "paper")
    assert {"training-tiny", "sweep-tiny-delay_cost-gap"} <= set(exported["figures"])


def test_an_unfinished_sweep_of_0_3_0_resumes(tmp_path):
    folder = unpacked("release-0.3.0", tmp_path)
    assert load_results("20261224-231954-3eae6f", folder / "results").runs["delay_cost"].notna().any()
    answer = railfleet_json("run", "sweep.yaml", "--resume", cwd=folder, tracked=False)
    assert (answer["id"], answer["reused"], answer["computed"]) == ("20261224-231954-3eae6f", 8, 4)
    resumed, unbroken = (
        [row | {"seconds": 0, "node": ""} for row in rows(path)]
        for path in (Path(answer["folder"]) / "runs.csv", folder / "unbroken-runs.csv")
    )
    assert resumed == unbroken


def test_a_trained_model_of_0_3_0_serves_new_runs(tmp_path):
    folder = unpacked("release-0.3.0", tmp_path)
    stored = folder / "results" / "20261224-231921-f84d25"
    before = [(row["score"], row["share"]) for row in rows(stored / "runs.csv")]
    (stored / "journal.jsonl").unlink()
    answer = railfleet_json("run", "trained.yaml", "--resume", "--trust-store", cwd=folder, tracked=False)
    assert (answer["id"], answer["computed"]) == (stored.name, 2)  # and no episode
    assert [(row["score"], row["share"]) for row in rows(stored / "runs.csv")] == before


def test_a_run_of_0_2_0_is_archived_from_the_folder_that_it_was_moved_to(tmp_path):
    folder = unpacked("release-0.2.0", tmp_path)
    words = ("archive", "20261224-144738-6bc66b", "--out", "a.zip", "--store", folder / "results")
    assert "/example/tiny is gone" in railfleet_json(*words, cwd=tmp_path, status=2)["error"]
    railfleet_json(*words, cwd=folder)
    with zipfile.ZipFile(folder / "a.zip") as archive:
        assert "instances/tiny/demand.csv" in archive.namelist()
        assert not any(
            b"/example/" in archive.read(name) for name in archive.namelist() if "html" not in name
        )
    assert (
        "not finished" in railfleet_json("archive", "20261224-144814-85f480", *words[2:], status=2)["error"]
    )


def test_a_morning_of_format_4_still_opens():
    """It has trips under way, a closure that holds one, where the wagons must end, and a forecast."""
    folder = DATA / "format-4" / "morning"
    answer = railfleet_json("check", folder, DATA / "format-4" / "morning-plan")
    assert (answer["fingerprint"], answer["warnings"]) == ("0eed89b9237e041ed38f7a5a893e553f", [])
    assert (answer["score"], answer["out_of_place"]) == (pytest.approx(53341.6), 0)
    instance = load_instance(folder)
    assert (instance.under_way.arrives.tolist(), len(instance.later_orders)) == ([1, 5], 2)


def test_an_instance_and_a_plan_of_0_4_0_open_with_their_rule(tmp_path):
    folder = unpacked("release-0.4.0", tmp_path)
    answer = railfleet_json("check", "case", "plan", "--rules", "budget.py", cwd=folder)
    assert (answer["profit"], answer["delay"], answer["warnings"]) == (322, 14, [])
    assert "budget" in railfleet_json("check", "case", cwd=folder, status=2)["problems"][0]
    # The plan's digests show that nobody has edited it, so it is replaced and nothing is kept.
    railfleet_json("solve", "case", "--rules", "budget.py", "--out", "plan", cwd=folder)
    assert not list(folder.glob("plan/*-kept-*"))


def test_an_archive_of_0_4_0_verifies_with_its_rule_and_its_objective():
    answer = railfleet_json("verify", DATA / "release-0.4.0" / "supplement.zip", tracked=False)
    assert (answer["verdict"], answer["counts"]["tuning"]["identical"]) == ("verified", 1)


def test_a_tuning_of_0_4_0_that_stops_runs_early_resumes(tmp_path):
    folder = unpacked("release-0.4.0", tmp_path)
    _, unfinished = sorted(folder.glob("results/2*"))
    answer = railfleet_json("run", "wide.yaml", "--resume", cwd=folder, tracked=False)
    assert (answer["id"], answer["reused"]) == (unfinished.name, 29)
    assert answer["tuned"] == yaml.safe_load((folder / "unbroken-tuned.yaml").read_text())
    resumed, unbroken = (
        [row | {"seconds": 0, "node": ""} for row in rows(path)]
        for path in (unfinished / "runs.csv", folder / "unbroken-runs.csv")
    )
    assert resumed == unbroken
