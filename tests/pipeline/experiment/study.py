"""A small experiment whose runs a test can hold up, and ways to read back all that it stored."""

import csv
import json
import os
import select
import shutil
import socket
import subprocess
import sys
import threading
import time
import urllib.request
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import ClassVar

import psutil

from tests.in_process import add_mlflow_database
from tests.support import COMMAND, DATA, hear_ctrl_c

SOLVER = """
import os, time
from pathlib import Path
import numpy as np
import railfleet

HERE = Path(__file__).parent

@railfleet.solver(defaults={"draws": 5}, space={"draws": {"low": 2, "high": 40}})
def solve(instance, settings, seed, budget, evaluator):
    calls = HERE / f"calls-{instance.name}"
    with calls.open("a") as file:
        file.write(".")
    while (HERE / f"hold-{instance.name}").exists() and calls.stat().st_size > 2:
        (HERE / f"held-{os.getpid()}").touch()
        time.sleep(0.05)
    return np.random.default_rng(seed).integers(0, evaluator.bounds + 1, (settings["draws"], *instance.shape))
"""
EXPERIMENT = """
name: study
seed: 4
instances: [tiny]
replications: 6
evaluations: 2000
algorithms:
  ga: {generations: 20, stall_generations: 20}
  sa: {}
  hybrid: {}
  mine: {use: "mine.py:solve"}
tuning:
  instances: [test7]
  method: race
  repeats: 7
  validation_repeats: 3
  evaluations: 600
  max_runs: 32
"""


def lay_out(folder):
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copytree(DATA / "tiny", folder / "tiny")
    (folder / "mine.py").write_text(SOLVER)
    (folder / "study.yaml").write_text(EXPERIMENT)
    return folder


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)
    return found


class Driver:
    """`railfleet run` in the background. Its descendants are known by a mark in their environment."""

    started: ClassVar[list] = []

    def __init__(self, folder, *words, command="run"):
        self.started.append(self)
        if not {"--store", "--tracking"} & set(words):
            add_mlflow_database(folder / "results")
        self.folder, self._mark = folder, uuid.uuid4().hex
        self._errors = folder / f"stderr-{self._mark}"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [*COMMAND, command, "study.yaml", "--workers", "2", "--json", *map(str, words)],
                cwd=folder,
                env=os.environ | {"TEST_MARK": self._mark},
                stdout=subprocess.PIPE,
                stderr=errors,
                start_new_session=True,
                preexec_fn=hear_ctrl_c,
            )

    @property
    def errors(self):
        return self._errors.read_text()

    def held_worker(self):
        def held():
            assert self.process.poll() is None, self.errors
            return list(self.folder.glob("held-*"))

        return int(wait_for(held)[0].name.removeprefix("held-"))

    def family(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("TEST_MARK") == self._mark:
                    found.append(process)
        return found

    def addresses(self):
        """All that the run's processes listen on or talk to."""
        ends = []
        for process in self.family():
            with suppress(psutil.Error):
                ends += [end for one in process.net_connections() for end in (one.laddr, one.raddr) if end]
        return {end.ip.removeprefix("::ffff:").replace("::1", "127.0.0.1") for end in ends}

    def finish(self):
        """Waits until no process of the run is left, and returns the exit status and the JSON."""
        output = self.process.communicate(timeout=300)[0]
        wait_for(lambda: not self.family(), 45)
        assert "Traceback" not in self.errors, self.errors
        return self.process.returncode, json.loads(output or "null")


def hold(folder, instance=None):
    """Holds up the runs of `mine` on an instance after the first two, and lets all others go."""
    for path in [*folder.glob("hold-*"), *folder.glob("held-*")]:
        path.unlink()
    if instance:
        (folder / f"hold-{instance}").touch()


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def tables(folder):
    """All that must not depend on workers or interruptions."""
    found = {
        name: (Path(folder) / name).read_text() for name in ("tuned.yaml", "fronts.csv", "indicators.csv")
    }
    plans = {
        str(path.relative_to(folder)): path.read_text() for path in Path(folder).glob("plans/*/*/moves.csv")
    }
    return (
        found
        | plans
        | {
            name: [row | {"seconds": 0, "node": ""} for row in rows(Path(folder) / name)]
            for name in ("runs.csv", "tuning.csv")
        }
    )


def mlflow_runs(uri):
    from mlflow import MlflowClient

    client = MlflowClient(uri if isinstance(uri, str) else f"sqlite:///{uri}/mlflow.db")
    return client, client.search_runs(
        [experiment.experiment_id for experiment in client.search_experiments()]
    )


def logged(uri):
    """The children, as MLflow's own client reads them."""
    client, runs = mlflow_runs(uri)
    assert {run.info.status for run in runs} == {"FINISHED"}
    children = [run for run in runs if "mlflow.parentRunId" in run.data.tags]
    assert len(runs) == len(children) + 1
    return sorted(
        (
            run.info.run_name,
            sorted(run.data.params.items()),
            sorted((run.data.metrics | {"seconds": 0}).items()),
            sorted(
                (point.step, point.value)
                for point in client.get_metric_history(run.info.run_id, "best_score")
            ),
        )
        for run in children
    )


def studies(store):
    import optuna

    url = f"sqlite:///{store}/optuna.db"
    return sorted(
        (name.rpartition("/")[2], trial.number, trial.state.name, trial.value, sorted(trial.params.items()))
        for name in optuna.get_all_study_names(url)
        for trial in optuna.load_study(study_name=name, storage=url).trials
    )


def everything(folder):
    return tables(folder), logged(Path(folder).parent), studies(Path(folder).parent)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetch(url):
    with suppress(OSError), urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        return answer.read()
    return None


@contextmanager
def forwarded(port, target):
    """The server at `target` is also at `port` for a while: quicker than starting and killing MLflow."""
    listener, peers, stop = socket.create_server(("127.0.0.1", port)), {}, threading.Event()

    def relay():
        while not stop.is_set():
            for end in select.select([listener, *peers], [], [], 0.1)[0]:
                if end is listener:
                    near, far = listener.accept()[0], socket.create_connection(("127.0.0.1", target))
                    peers.update({near: far, far: near})
                elif end in peers:
                    with suppress(OSError):
                        if data := end.recv(2**20):
                            peers[end].sendall(data)
                            continue
                    peers.pop(peers[end]).close()
                    peers.pop(end).close()

    thread = threading.Thread(target=relay)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        for end in (listener, *peers):
            end.close()


@contextmanager
def mlflow_server(folder, port):
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "server",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    command += [
        "--backend-store-uri",
        f"sqlite:///{folder}/server.db",
        "--artifacts-destination",
        str(folder / "served"),
    ]
    add_mlflow_database(folder, "server.db")
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    server = subprocess.Popen(command, cwd=folder, env=environment, start_new_session=True, **quiet)
    try:
        wait_for(lambda: fetch(f"http://127.0.0.1:{port}/health"))
        yield
    finally:
        os.killpg(server.pid, 9)
        server.wait()
