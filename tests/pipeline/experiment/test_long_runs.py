import json
import os
import signal
from pathlib import Path

import psutil
import pytest

import railfleet as api
from railfleet.pipeline.store.checkpoints import read_checkpoints
from tests.pipeline.experiment.study import SOLVER, Driver, mlflow_runs, rows, tables, wait_for
from tests.support import DATA, railfleet_json

EXPERIMENT = (
    "{instances: [tiny], replications: 1, algorithms: {hybrid: {generations: 700, stall_generations: 700}}}"
)


def test_after_a_kill_of_a_worker_or_the_driver_a_long_run_goes_on_from_its_last_slice(folder, monkeypatch):
    def evaluations():
        found = [
            one for path in folder.glob("results/*/checkpoints") for one in read_checkpoints(path).values()
        ]
        assert len(found) <= 1
        return sum(checkpoint.evaluations for checkpoint in found)

    def only_rises_beyond(least):
        def risen():
            now = evaluations()
            assert now >= least
            return now > least and now

        return wait_for(risen)

    monkeypatch.setenv("RAILFLEET_SLICE_SECONDS", "0.0002")
    (folder / "study.yaml").write_text(EXPERIMENT)
    driver = Driver(folder)
    reached = wait_for(evaluations)
    workers = [one for one in driver.family() if is_worker(one)]
    assert workers
    for worker in workers:
        worker.kill()
    reached = only_rises_beyond(only_rises_beyond(reached))
    (record,) = folder.glob("results/*/record.json")
    shown = wait_for(lambda: json.loads(record.read_text()).get("unfinished"))
    os.kill(driver.process.pid, signal.SIGKILL)
    driver.finish()
    (parent,) = [run for run in mlflow_runs(folder / "results")[1] if run.info.status == "KILLED"]
    assert parent.data.metrics["tiny/hybrid/best_score/1"] >= shown[0]["score"]

    driver = Driver(folder, "--resume")
    only_rises_beyond(evaluations())
    driver.process.terminate()
    driver.finish()
    monkeypatch.setenv("RAILFLEET_SLICE_SECONDS", "1")
    answer = railfleet_json("run", "study.yaml", "--resume", cwd=folder, tracked=False)
    run = rows(Path(answer["folder"]) / "runs.csv")[0]
    settings = {"generations": 700, "stall_generations": 700}
    whole = api.solve(DATA / "tiny", "hybrid", seed=int(run["seed"]), settings=settings, front=1000)
    assert (float(run["score"]), int(run["evaluations"])) == (whole.score, whole.evaluations)
    front = [row for row in rows(Path(answer["folder"]) / "fronts.csv") if row["algorithm"] == "hybrid"]
    assert [float(row["profit"]) for row in front] == [plan.profit for plan in whole.front]
    assert not (Path(answer["folder"]) / "checkpoints").exists()


def is_worker(process):
    try:
        return process.cmdline()[0].startswith(("ray::run_task", "ray::IDLE"))
    except (psutil.Error, IndexError):
        return False


# The race asks for five seeds at first, and for no more while its first run is held up.
WAIT_FOR_A_SIXTH_SEED = """
    (HERE / f"seed-{seed}").touch()
    try:
        (HERE / "first").mkdir()
    except FileExistsError:
        pass
    else:
        deadline = time.monotonic() + 60
        while len(list(HERE.glob("seed-*"))) < 6:
            assert time.monotonic() < deadline, "nothing ran ahead"
            time.sleep(0.05)
"""


def test_a_race_that_runs_ahead_decides_the_same(folder, unbroken, expected):
    """How many runs are made in vain depends on timing, so the scheduler's tests count those."""
    (folder / "mine.py").write_text(SOLVER.replace("    return", WAIT_FOR_A_SIXTH_SEED + "    return"))
    answer = railfleet_json("run", "study.yaml", "--set", "tuning.run_ahead=true", cwd=folder, tracked=False)
    assert (folder / "first").exists()
    assert tables(answer["folder"]) == expected[0]
    assert (answer["computed"], unbroken["extra"]) == (unbroken["computed"], 0)


def test_a_dry_run_counts_the_runs_and_makes_nothing(tmp_path):
    answer = railfleet_json("run", "paper", "--dry-run", "--workers", 4, cwd=tmp_path)
    assert answer["runs_by_stage"] == {
        "exact": 17,
        "tuning": 1200,
        "validation": 210,
        "ablation": 114,
        "replication": 30,
    }
    assert answer["seconds"] == pytest.approx(answer["cpu_seconds"] / 4)
    assert answer["useful_cpus"] > 64
    assert list(tmp_path.iterdir()) == []
