"""The image, in the containers that compose.yaml describes. One stack serves all these, in order."""

import json
import sys
from pathlib import Path
from types import SimpleNamespace
from urllib.error import HTTPError

import pytest

from tests.cluster.hosts import wait_for
from tests.cluster.podman import COMPOSE, Engine
from tests.cluster.results import fetch, read_results
from tests.cluster.turnstiles import REPLICATION, are_held, hold, release
from tests.support import ROOT

pytestmark = pytest.mark.cluster

STACK = ROOT / "docker" / "stack.sh"
RAILFLEET = (sys.executable, "-m", "railfleet")
MLFLOW = "http://127.0.0.1:5000"
THIS_MACHINE = SimpleNamespace(path=Path)


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    engine = Engine(tmp_path_factory.mktemp("image"))
    try:
        engine.run(STACK, "up")
        yield engine
    finally:
        engine.close()


def mlflow_password(engine):
    return engine.compose("exec", "-T", "mlflow", "cat", "/secrets/login/secret")


def mlflow_login(engine):
    return {"MLFLOW_TRACKING_USERNAME": "railfleet", "MLFLOW_TRACKING_PASSWORD": mlflow_password(engine)}


def run_from_outside(engine, *words, **environment):
    command = (*RAILFLEET, "run", engine.experiments / "study.yaml", "--json", *words)
    return read_results(THIS_MACHINE, engine.run(*command, "--store", engine.folder / "own", **environment))


@pytest.fixture(scope="module")
def local_run(engine):
    return run_from_outside(engine, "--workers", "1")


def test_five_containers_run_without_privileges(engine):
    services = [("postgres", 1), ("mlflow", 1), ("ray-head", 1), ("ray-worker", 1), ("ray-worker", 2)]
    containers = [engine.container(*service) for service in services]
    assert engine.containers() == sorted(container.name for container in containers)
    for container in containers:
        status = Path(f"/proc/{container.pid}/status").read_text()
        for line in ("Uid:\t10001", "CapBnd:\t0000000000000000", "NoNewPrivs:\t1"):
            assert line in status


def test_an_experiment_uses_both_workers_and_matches_a_local_run(engine, local_run):
    head, workers = engine.container("ray-head"), [engine.container("ray-worker", n) for n in (1, 2)]
    hold(workers, REPLICATION)
    # Not through stack.sh, as under Podman its `up` replaces the containers that are held.
    run = ("client.sh", "railfleet", "run", "/experiments/study.yaml", "--cluster", "auto", "--json")
    driver = engine.start(*COMPOSE, "exec", "-T", "ray-head", *run)
    wait_for(lambda: driver.poll() is not None or are_held(workers, REPLICATION), "a run on each worker")
    release(workers, REPLICATION)

    results = read_results(head, engine.finish(driver))
    assert results.nodes == {worker.hostname for worker in workers}
    assert results.tables == local_run.tables
    assert workers[0].path(f"/tmp/hold-{REPLICATION}.reached").read_text() == "/home/railfleet"
    report = head.path(results.summary["folder"]) / "report.html"
    served = fetch(
        f"{MLFLOW}/get-artifact?run_uuid={results.summary['mlflow_run_id']}&path=report.html",
        Authorization=f"Bearer {mlflow_password(engine)}",
    )
    assert served == report.read_bytes()
    trials = 'psql "$RAILFLEET_STORAGE" -Atc "SELECT count(*) FROM trials"'
    count = engine.compose("exec", "-T", "ray-head", "client.sh", "sh", "-c", trials)
    assert int(count) == len({(row["algorithm"], row["trial"]) for row in results.tables["tuning.csv"]})


def test_the_bundled_experiment_runs_as_make_cluster_starts_it(engine):
    summary = json.loads(engine.run(STACK, "run", "quick", "--json"))
    assert summary["computed"] > 0
    assert (engine.folder / "results" / "cluster" / summary["id"] / "report.html").exists()


def test_the_published_ports_serve_a_client_with_the_token(engine, local_run):
    with pytest.raises(HTTPError, match="401"):
        fetch("http://127.0.0.1:8265/api/jobs/")
    token = engine.compose("exec", "-T", "ray-head", "cat", "/secrets/ray/secret")
    words = ("--cluster", "ray://127.0.0.1:10001", "--tracking", MLFLOW)
    assert (
        run_from_outside(engine, *words, RAY_AUTH_TOKEN=token, **mlflow_login(engine)).tables
        == local_run.tables
    )


def test_scaling_leaves_the_head_alone(engine):
    head = engine.container("ray-head")
    engine.run(STACK, "up", WORKERS="3")
    assert engine.container("ray-worker", 3).pid
    assert engine.container("ray-head").pid == head.pid


def test_the_history_outlasts_the_containers(engine):
    engine.run(STACK, "down")
    assert engine.containers() == []
    engine.run(STACK, "up", WORKERS="1")
    history = engine.run(
        *RAILFLEET, "history", "--tracking", MLFLOW, "--store", "empty", "--json", **mlflow_login(engine)
    )
    runs = [path.parent.name for path in engine.folder.glob("results/cluster/*/report.html")]
    assert runs
    assert all(run in history for run in runs)


def test_no_container_tried_an_outside_address(engine):
    assert engine.outside_addresses() == []
