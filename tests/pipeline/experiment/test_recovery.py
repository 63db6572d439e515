import json
import os
import resource
import shutil
import signal
import sys
from itertools import product
from pathlib import Path

import pytest

from tests.pipeline.experiment.study import (
    Driver,
    everything,
    forwarded,
    free_port,
    hold,
    logged,
    mlflow_runs,
    mlflow_server,
    rows,
    tables,
    wait_for,
)
from tests.support import railfleet, railfleet_json


def journal_lines(folder):
    return sum(len(path.read_bytes().splitlines()) for path in folder.glob("results/*/journal.jsonl"))


def test_a_driver_stopped_in_each_way_in_tuning_and_in_replication_resumes(folder, unbroken, expected):
    for instance, stop in product(("test7", "tiny"), (signal.SIGINT, signal.SIGTERM, signal.SIGKILL)):
        hold(folder, instance)
        driver = Driver(folder, "--resume")
        driver.held_worker()
        wait_for(lambda: journal_lines(folder))
        assert len(driver.family()) > 4
        # Ctrl-C goes to the whole group.
        (os.killpg if stop == signal.SIGINT else os.kill)(driver.process.pid, stop)
        assert driver.finish()[0] == (-stop if stop == signal.SIGKILL else 130), driver.errors
        statuses = [run.info.status for run in mlflow_runs(folder / "results")[1]]
        assert statuses.count("KILLED") == 1
        assert "RUNNING" not in statuses

    hold(folder)
    answer = railfleet_json("run", "study.yaml", "--resume", cwd=folder)
    assert answer["reused"] > 32
    assert answer["computed"] + answer["reused"] == unbroken["computed"]
    assert everything(answer["folder"]) == expected


def test_time_spent_in_tuning_still_counts_after_a_kill(folder):
    def seconds():
        [record] = folder.glob("results/*/record.json")
        return json.loads(record.read_text())["seconds"]

    hold(folder, "test7")
    only_mine = ("--set", "algorithms={mine: {use: 'mine.py:solve'}}")
    driver = Driver(folder, *only_mine, command="tune")
    driver.held_worker()
    # The record written at the start has next to no time, and a later one has at least two seconds.
    wait_for(lambda: seconds() > 2, 60)
    driver.process.kill()
    driver.finish()
    before = seconds()

    (folder / "hold-test7").unlink()
    railfleet_json("tune", "study.yaml", *only_mine, "--resume", cwd=folder, tracked=False)
    assert seconds() > before


def test_a_live_run_stays_on_loopback_cannot_be_resumed_and_survives_a_killed_worker(folder, expected):
    hold(folder, "test7")
    driver = Driver(folder, "--workers", 3)
    worker = driver.held_worker()
    assert driver.addresses() == {"127.0.0.1"}
    os.kill(worker, signal.SIGKILL)
    assert "still running" in railfleet("run", "study.yaml", "--resume", cwd=folder).stderr
    hold(folder)
    status, answer = driver.finish()
    assert (status, answer["failed"]) == (0, 0)
    assert everything(answer["folder"]) == expected


def test_resume_names_what_changed_and_ignores_the_order_of_algorithms(folder, unbroken):
    shutil.copytree(unbroken["store"], folder / "results")

    def refusal(*words):
        return railfleet_json("run", "study.yaml", "--resume", *words, cwd=folder, status=2)["error"]

    def edit(name, old, new):
        (folder / name).write_text((folder / name).read_text().replace(old, new))

    edit("mine.py", "0.05", "0.06")
    edit("tiny/instance.yaml", "days: 6", "days: 7")
    error = refusal("--set", "algorithms.sa.energy_unit=1", "--set", "tuning.repeats=8")
    for change in (
        "code of mine",
        "instance tiny",
        "sa.energy_unit changed from none to 1",
        "repeats changed from 7 to 8",
    ):
        assert change in error
    edit("mine.py", "0.06", "0.05")
    edit("tiny/instance.yaml", "days: 7", "days: 6")
    edit("study.yaml", "  sa: {}\n  hybrid: {}", "  hybrid: {}\n  sa: {}")
    answer = railfleet_json("run", "study.yaml", "--resume", cwd=folder, tracked=False)
    assert (answer["id"], answer["computed"], answer["reused"]) == (unbroken["id"], 0, unbroken["computed"])


@pytest.fixture
def server_port(folder):
    with mlflow_server(folder, port := free_port()):
        yield port


def test_work_goes_on_while_mlflow_is_down_at_the_start_and_midway(folder, expected, server_port):
    port = free_port()
    uri, with_password = f"http://127.0.0.1:{port}", f"http://me:s3cret@127.0.0.1:{port}"
    hold(folder, "tiny")
    driver = Driver(folder, "--tracking", with_password)
    wait_for(lambda: "Warning: MLflow" in driver.errors)
    driver.held_worker()
    driver.process.terminate()
    driver.finish()
    with forwarded(port, server_port):
        driver = Driver(folder, "--tracking", with_password, "--resume")
        wait_for(lambda: mlflow_runs(uri)[1])
    hold(folder)
    status, answer = driver.finish()
    assert (status, tables(answer["folder"])) == (0, expected[0])
    assert "railfleet sync" in driver.errors

    with forwarded(port, server_port):
        assert railfleet_json("sync", "--tracking", with_password, cwd=folder)["uploaded"] == [answer["id"]]
        assert railfleet_json("sync", "--tracking", uri, cwd=folder)["uploaded"] == []
        assert logged(uri) == expected[1]
        elsewhere = ["--tracking", uri, "--store", folder / "another machine"]
        assert "fronts-" in Path(railfleet_json("report", "latest", *elsewhere)["report"]).read_text()
    assert not [path for path in folder.rglob("*") if path.is_file() and b"s3cret" in path.read_bytes()]


@pytest.mark.skipif(sys.platform != "linux", reason="limits another process's files")
def test_a_full_disk_is_explained_and_the_run_resumes(folder, expected):
    hold(folder, "test7")
    # The limit would also stop Optuna's file, whose error has a test of its own.
    in_memory = "sqlite:///file:studies?mode=memory&cache=shared&uri=true&check_same_thread=false"
    driver = Driver(folder, "--storage", in_memory)
    driver.held_worker()
    size = wait_for(lambda: sum(path.stat().st_size for path in folder.glob("results/*/journal.jsonl")))
    resource.prlimit(driver.process.pid, resource.RLIMIT_FSIZE, (size + 1000, size + 1000))
    hold(folder)
    status, answer = driver.finish()
    assert status == 1
    assert answer["error"].startswith(f"the disk is full: {folder / 'results'}")
    assert answer["error"].endswith("Make room, and use --resume.")
    answer = railfleet_json("run", "study.yaml", "--resume", cwd=folder)
    assert answer["reused"] > 0
    assert everything(answer["folder"]) == expected


FAULTS = """
import os, signal, time
import railfleet

def solve(instance, settings, seed, budget, evaluator):
    fault, plan = settings["fault"], evaluator.plan(evaluator.bounds)
    if fault == "raises":
        raise ValueError("no luck")
    if fault == "hangs":
        time.sleep(10_000)
    if fault == "dies":
        os._exit(3)
    if fault == "invalid":
        return railfleet.Plan(plan.fleet * 0, plan.moves)
    return railfleet.Candidate(plan, 1e6, 0)
"""


def test_failed_runs_are_recorded_and_the_others_finish(folder):
    causes = {
        "raises": "ValueError: no luck (faults.py line 8)",
        "hangs": "hung past its time limit of 1 s",
        "dies": "its worker died 4 times",
        "invalid": "more wagons leave",
        "boasts": "misreported",
    }
    (folder / "faults.py").write_text(FAULTS)
    algorithms = "".join(f"  {fault}: {{use: 'faults.py:solve', fault: {fault}}}\n" for fault in causes)
    head = "instances: [tiny]\nreplications: 1\ntime_limit: 1\nalgorithms:\n  nsga2: {generations: 3}\n"
    (folder / "study.yaml").write_text(head + algorithms)
    status, answer = Driver(folder).finish()
    assert (status, answer["computed"], answer["failed"]) == (1, 1, 5)
    assert [run["algorithm"] for run in rows(Path(answer["folder"]) / "runs.csv")] == ["nsga2", "exact"]
    errors = {row["algorithm"]: row["error"] for row in rows(Path(answer["folder"]) / "failures.csv")}
    assert all(cause in errors[fault] for fault, cause in causes.items()), errors
    assert [run.info.status for run in mlflow_runs(folder / "results")[1]].count("FAILED") == 6
