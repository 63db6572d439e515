"""One stack serves all these, in order: the last searches everything that the others left."""

import json
import shutil
from contextlib import suppress
from pathlib import Path
from urllib.error import HTTPError

import psycopg
import pytest

from tests.cluster.hosts import wait_for
from tests.cluster.results import assert_logged_once, database, fetch, read_results
from tests.cluster.stack import EXPERIMENTS
from tests.cluster.turnstiles import REPLICATION, TUNING, are_held, hold, release

pytestmark = pytest.mark.cluster

RUN = ("railfleet", "run", f"{EXPERIMENTS}/study.yaml", "--json")


def wait_until_held(stack, driver, workers, stage):
    def held():
        assert driver.poll() is None, stack.finish(driver)
        return are_held(workers, stage)

    wait_for(held, f"a run on each of {[worker.name for worker in workers]}")


def secrets_of(stack):
    return {
        "RAY_AUTH_TOKEN": stack.secret("ray-token"),
        "MLFLOW_TRACKING_URI": "http://mlflow:5000",
        "RAILFLEET_STORAGE": f"postgresql://optuna:{stack.secret('optuna-password')}@postgres/optuna",
    } | stack.mlflow_login()


def test_both_workers_run_code_that_they_cannot_see_and_match_a_local_run(stack, local_run):
    for worker in stack.workers:
        assert worker.succeeds("python", "-c", "import numba")
        assert not worker.succeeds("python", "-c", "import railfleet.solvers.errors")
        assert not worker.path(EXPERIMENTS).exists()
    hold(stack.workers, REPLICATION)
    driver = stack.head.start("client.sh", *RUN, "--cluster", "auto")
    wait_until_held(stack, driver, stack.workers, REPLICATION)
    release(stack.workers, REPLICATION)

    results = read_results(stack.head, stack.finish(driver).stdout)
    assert results.nodes == {"worker-1", "worker-2"}
    assert results.tables == local_run().tables
    assert_logged_once(stack, stack.head, results)


def test_a_remote_client_uses_a_late_node_and_loses_nothing_with_a_dead_one(stack, local_run):
    laptop, first, doomed = (stack.hosts[name] for name in ("laptop", "worker-1", "worker-2"))
    hold([first, doomed], TUNING)
    driver = laptop.start(*RUN, "--cluster", "ray://ray-head:10001", **secrets_of(stack))
    wait_until_held(stack, driver, [first, doomed], TUNING)
    late = stack.start("ray-worker", "worker-3")
    hold([first, late], REPLICATION)
    stack.kill("worker-2")
    stack.wait_until_healthy("worker-3")
    release([first], TUNING)
    wait_until_held(stack, driver, [first, late], REPLICATION)
    release([first, late], REPLICATION)

    results = read_results(laptop, stack.finish(driver).stdout)
    assert "worker-3" in results.nodes
    assert results.tables == local_run().tables
    assert results.summary["computed"] == local_run().summary["computed"]
    assert_logged_once(stack, laptop, results)


def test_a_remote_client_joins_again_when_its_server_on_the_head_dies_at_the_start(stack, local_run):
    def servers():
        return set(stack.head.processes_with("--mode=specific-server"))

    earlier, laptop = servers(), stack.hosts["laptop"]
    driver = laptop.start(*RUN, "--cluster", "ray://ray-head:10001", **secrets_of(stack))
    wait_for(lambda: servers() - earlier, "the client's server")
    for server in servers() - earlier:
        server.kill()
    assert read_results(laptop, stack.finish(driver).stdout).tables == local_run().tables


def test_a_submitted_job_brings_its_own_files(stack, local_run):
    submit = ("ray", "job", "submit", "--address", "http://ray-head:8265", "--working-dir", EXPERIMENTS)
    job = ("railfleet", "run", "study.yaml", "--json")
    done = stack.finish(
        stack.hosts["laptop"].start(*submit, "--", *job, RAY_AUTH_TOKEN=stack.secret("ray-token"))
    )

    results = read_results(stack.head, done.stdout)
    assert all(node.startswith("worker-") for node in results.nodes)
    assert results.tables == local_run().tables
    assert_logged_once(stack, stack.head, results)


def test_a_full_disk_is_named_and_the_run_resumes(stack, local_run):
    head, store = stack.head, "/tmp/small"
    head.as_root("mount", "-t", "tmpfs", "-o", "size=32m,X-mount.mkdir", "none", store)
    words = ("client.sh", *RUN, "--cluster", "ray-head:6379", "--store", store)
    hold(stack.workers, REPLICATION)
    driver = head.start(*words)
    wait_until_held(stack, driver, stack.workers, REPLICATION)
    ballast = head.path(store) / "ballast"
    with pytest.raises(OSError, match="No space left"):
        ballast.write_bytes(bytes(2**25))
    release(stack.workers, REPLICATION)
    assert "the disk is full" in stack.finish(driver, status=1).stderr

    ballast.unlink()
    results = read_results(head, stack.finish(head.start(*words, "--resume")).stdout)
    assert results.summary["reused"] > 0
    assert results.tables == local_run().tables
    assert_logged_once(stack, head, results)
    shutil.copytree(head.path(store), stack.volume("small"), dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("host", "address", "token"),
    [
        ("laptop", "ray://ray-head:10001", None),
        ("laptop", "ray://ray-head:10001", "wrong"),
        ("ray-head", "ray-head:6379", None),
        ("ray-head", "auto", "wrong"),
    ],
)
def test_a_client_without_the_token_is_refused(stack, host, address, token):
    driver = stack.hosts[host].start(*RUN, "--cluster", address, RAY_AUTH_TOKEN=token)
    assert "its token is missing or wrong" in stack.finish(driver, status=2).stderr


@pytest.mark.parametrize("headers", [{}, {"Authorization": "Bearer wrong"}])
def test_mlflow_needs_its_password(stack, headers):
    with pytest.raises(HTTPError, match="401"):
        fetch("http://mlflow:5000/api/2.0/mlflow/experiments/search?max_results=1", **headers)


def test_the_jobs_api_needs_the_token(stack):
    jobs = "http://ray-head:8265/api/jobs/"
    assert json.loads(fetch(jobs, Authorization=f"Bearer {stack.secret('ray-token')}"))
    with pytest.raises(HTTPError, match="401"):
        fetch(jobs)


@pytest.mark.parametrize(("host", "address"), [("laptop", "ray://ray-head:10001"), ("ray-head", "auto")])
def test_another_version_of_ray_is_named(stack, host, address):
    main = "from railfleet.pipeline.cli.main import main; exit(main())"
    older = f"import ray; ray.__version__ = '2.0.1'; {main}"
    driver = stack.hosts[host].start(
        "python", "-c", older, *RUN[1:], "--cluster", address, **secrets_of(stack)
    )
    errors = stack.finish(driver, status=2).stderr
    assert "the versions differ: it runs Ray 2." in errors
    assert "this machine Ray 2.0.1 " in errors


def test_a_machine_that_is_no_node_is_told_how_to_join(stack):
    driver = stack.hosts["laptop"].start(*RUN, "--cluster", "ray-head:6379", **secrets_of(stack))
    assert "ray://ray-head:10001" in stack.finish(driver, status=2).stderr


def test_each_role_has_its_own_database_only(stack):
    with pytest.raises(psycopg.OperationalError, match="pg_hba"):
        database(stack, "optuna", "mlflow")
    # A right password in a wrong place, which must not be shown either.
    storage = f"postgresql://optuna:{stack.secret('mlflow-password')}@postgres/optuna"
    driver = stack.hosts["laptop"].start(*RUN, RAILFLEET_STORAGE=storage)
    assert "password authentication failed" in stack.finish(driver, status=1).stderr


def test_a_second_postgres_on_the_same_files_is_refused(stack):
    lock_file = stack.volume("postgres") / "postgres" / "postmaster.pid"
    before = lock_file.read_text()
    # On another host, from where the first one's process cannot be seen.
    second = stack.boot("postgres", "spare").start("postgres.sh")
    assert "another PostgreSQL is using" in stack.finish(second, status=1).stderr
    assert lock_file.read_text() == before
    stack.kill("spare")


def test_history_outlasts_a_crash_of_postgres(stack):
    password = stack.secret("mlflow-password")
    stack.kill("postgres")
    # A new container counts process ids from 1 again, so a health check may get the dead server's.
    bystander = stack.boot("postgres", "postgres").start("sh", "-c", "echo $$; exec sleep infinity")
    lock_file = stack.volume("postgres") / "postgres" / "postmaster.pid"
    lock_file.write_text(bystander.stdout.readline() + lock_file.read_text().partition("\n")[2])
    stack.start("postgres")
    stack.wait_until_healthy("postgres")
    assert stack.secret("mlflow-password") == password

    words = ("railfleet", "history", "--tracking", "http://mlflow:5000", "--store", "/tmp/empty", "--json")
    history = stack.finish(stack.hosts["laptop"].start(*words, **stack.mlflow_login())).stdout
    made_on_the_head = [path.parent.name for path in stack.volume("results").glob("*/*/report.html")]
    assert made_on_the_head
    assert all(run in history for run in made_on_the_head)


def test_no_secret_is_shown_or_stored(stack):
    volumes = ("ray-token", "mlflow-password", "optuna-password", "mlflow-login")
    secrets = {stack.secret(volume) for volume in volumes}
    assert [len(secret) for secret in secrets] == [64, 64, 64, 64]
    assert {(stack.volume(volume) / "secret").stat().st_mode & 0o777 for volume in volumes} == {0o600}

    places = [stack.volume(name) for name in ("results", "laptop", "small", "artifacts", "logs")]
    files = [path for place in places for path in place.rglob("*") if path.is_file()]
    texts = {path: path.read_bytes() for path in [*files, *stack.folder.glob("*.log")]}
    assert {"report.html", "experiment.yaml", "raylet.out", "mlflow.log"} <= {path.name for path in texts}
    texts["output"] = "".join(stack.outputs).encode()
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            texts[process] = (process / "cmdline").read_bytes()
    for name in ("mlflow", "optuna"):
        with database(stack, name).cursor() as cursor:
            cursor.execute("SELECT database_to_xml(false, false, '')")
            texts[name] = cursor.fetchone()[0].encode()
        assert b"study" in texts[name]
    assert [name for name, text in texts.items() if any(secret.encode() in text for secret in secrets)] == []


def test_mlflow_backs_up_and_migrates_a_database_one_schema_behind(stack):
    downgrade = (
        "import os, sys; from alembic import command; from mlflow.store.db.utils import _get_alembic_config;"
        "os.environ['PGPASSWORD'] = open(os.environ['RAILFLEET_SECRETS'] + '/mlflow/secret').read();"
        "command.downgrade(_get_alembic_config('postgresql://mlflow@postgres/mlflow'), '-1')"
    )
    stack.kill("mlflow")
    offline = ("env", "MLFLOW_DISABLE_TELEMETRY=true", "MLFLOW_MODEL_CATALOG_URI=")
    stack.finish(stack.boot("mlflow", "mlflow").start(*offline, "python", "-c", downgrade))
    stack.start("mlflow")
    stack.wait_until_healthy("mlflow")
    (backup,) = stack.volume("artifacts").glob("mlflow-*.backup")
    assert backup.read_bytes().startswith(b"PGDMP")
