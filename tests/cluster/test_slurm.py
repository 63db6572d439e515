"""The job script under a real Slurm, whose two nodes have two CPUs each."""

from pathlib import Path

import pytest

from tests.cluster.hosts import ADDRESSES, NOBODY, wait_for
from tests.cluster.results import read_results
from tests.cluster.slurm import HOME, NODES, Slurm
from tests.cluster.turnstiles import REPLICATION, are_held, hold, release

pytestmark = pytest.mark.cluster


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    slurm = Slurm(tmp_path_factory.mktemp("slurm"))
    try:
        slurm.start()
        yield slurm
    finally:
        slurm.close()


@pytest.fixture(scope="module")
def local_run(slurm):
    words = ("railfleet", "run", "study.yaml", "--workers", "1", "--store", "local", "--json")
    return read_results(slurm.login, slurm.command(*words))


def results_of(slurm, output):
    return read_results(slurm.login, output[output.rindex("\n{") :])


def raylets(node):
    return node.processes_where(lambda process: process.name() == "raylet")


def is_the_users(process):
    return process.uids().real == NOBODY


def assert_nothing_is_left(slurm):
    wait_for(
        lambda: not any(node.processes_where(is_the_users) for node in slurm.nodes), "its processes' end", 40
    )
    for node in slurm.nodes:
        assert [*node.path("/tmp").glob("railfleet-job-*"), *node.path("/tmp").glob("ray")] == []
    assert not (slurm.home / ".ray").exists()
    assert not (slurm.home / "ray_bootstrap_config.yaml").exists()


def test_a_job_uses_both_nodes_and_resumes_after_each_kind_of_requeue(slurm, local_run):
    hold(slurm.nodes, REPLICATION)
    job, tokens = slurm.submit("study.yaml", "--json"), set()
    # What an administrator or a preemption does, and then what Slurm sends before the time limit.
    for restarts, requeue in enumerate([("scontrol", "requeue"), ("scancel", "--batch", "--signal=USR1")], 1):
        job.wait_for(lambda: are_held(slurm.nodes, REPLICATION), "a run on each node")
        for node in slurm.nodes:
            tokens.add(check_node(node))
        slurm.command(*requeue, job.number)
        job.wait_for(lambda: job["JobState"] == "PENDING", "the requeue")
        assert job["Restarts"] == str(restarts)
        hold(slurm.nodes, REPLICATION)
    job.wait_for(lambda: are_held(slurm.nodes, REPLICATION), "a run on each node")
    release(slurm.nodes, REPLICATION)

    output = job.finish()
    results = results_of(slurm, output)
    assert (output.count("Starting run"), output.count("Resuming run")) == (1, 2)
    assert results.summary["folder"].startswith(f"{HOME}/results/job-{job.number}/")
    assert results.summary["reused"] > 0
    assert results.nodes == set(NODES)
    assert results.tables == local_run.tables
    assert len(tokens) == 2
    stored = [path.read_bytes() for path in slurm.home.rglob("*") if path.is_file()]
    assert not any(token.encode() in text for token in tokens for text in stored)
    assert_nothing_is_left(slurm)


def check_node(node):
    """Returns its token."""
    (raylet,) = raylets(node)
    words, environment = " ".join(raylet.cmdline()), raylet.environ()
    assert f"--node_ip_address={ADDRESSES[node.name]} " in words
    assert ",CPU,1," in words
    limits = Path(f"/proc/{raylet.pid}/limits").read_text()
    assert int(limits.partition("Max open files")[2].split()[0]) > 1024
    assert (environment["RAY_AUTH_MODE"], environment["RAY_USAGE_STATS_ENABLED"]) == ("token", "0")
    assert node.path(f"{environment['HOME']}/ray_bootstrap_config.yaml").exists()
    assert node.path(f"/tmp/hold-{REPLICATION}.reached").read_text() == str(HOME), "the solver's home"
    return environment["RAY_AUTH_TOKEN"]


def test_two_jobs_share_a_node_each_with_its_own_token(slurm, local_run):
    first, second = slurm.nodes
    hold(slurm.nodes, REPLICATION)
    wide = slurm.submit("study.yaml", "--json")
    wide.wait_for(lambda: are_held(slurm.nodes, REPLICATION), "a run on each node")
    (token,) = (raylet.environ()["RAY_AUTH_TOKEN"] for raylet in raylets(first))
    (address,) = (word[14:] for word in raylets(first)[0].cmdline() if word.startswith("--gcs-address="))
    client = first.start(
        "railfleet", "run", HOME / "study.yaml", "--cluster", address, RAY_AUTH_TOKEN="wrong"
    )
    assert "its token is missing or wrong" in client.communicate(timeout=120)[1]

    narrow = slurm.submit(
        "study.yaml", "--json", options=["--nodes=1", "--nodelist=node1"], RAILFLEET_MOST_REQUEUES="0"
    )
    narrow.wait_for(lambda: "Starting run" in narrow.output, "the second job")
    assert len({raylet.environ()["RAY_AUTH_TOKEN"] for raylet in raylets(first)} - {token}) == 1
    slurm.command("scancel", "--batch", "--signal=USR1", narrow.number)
    assert "after 0 requeues" in narrow.finish(status=130)

    release([first, second], REPLICATION)
    assert results_of(slurm, wide.finish()).tables == local_run.tables
    assert_nothing_is_left(slurm)


def test_a_job_fails_with_the_status_and_the_message_of_the_experiment(slurm):
    assert "no-such.yaml" in slurm.submit("no-such.yaml").finish(status=2)
    assert_nothing_is_left(slurm)


@pytest.mark.parametrize(
    ("words", "environment", "message"),
    [
        ((), {}, "usage:"),
        (("quick",), {"PATH": "/usr/bin:/bin"}, "Activate their environment"),
        (("quick",), {"RAILFLEET_SCRIPTS": "/tmp"}, "set RAILFLEET_SCRIPTS"),
    ],
)
def test_a_wrong_submission_is_explained(slurm, words, environment, message):
    assert message in slurm.submit(*words, **environment).finish(status=2)
