import shutil
from pathlib import Path

import pytest

from tests.cluster.results import read_results
from tests.cluster.stack import EXPERIMENTS, Stack


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stack")
    stack = Stack(folder, shutil.copytree(Path(__file__).with_name("experiment"), folder / "experiments"))
    try:
        stack.start("postgres")
        stack.wait_until_healthy("postgres")
        stack.start("mlflow")
        stack.start("ray-head")
        stack.wait_until_healthy("ray-head")
        stack.start("ray-worker", "worker-1")
        stack.start("ray-worker", "worker-2")
        stack.add_laptop()
        stack.wait_until_healthy("worker-1", "worker-2", "mlflow")
        yield stack
    finally:
        stack.close()


@pytest.fixture(scope="session")
def local_run(stack):
    """The same experiment on the laptop alone. It runs beside the first test that needs it."""
    words = ["railfleet", "run", f"{EXPERIMENTS}/study.yaml", "--workers", "1", "--json"]
    process, results = stack.hosts["laptop"].start(*words), []

    def finished():
        if not results:
            results.append(read_results(stack.hosts["laptop"], stack.finish(process).stdout))
        return results[0]

    return finished
