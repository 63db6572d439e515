import json
import os
import shutil
from pathlib import Path

import pytest

from railfleet.pipeline.common.locks import locked
from tests.in_process import add_mlflow_database
from tests.pipeline.experiment.study import Driver, everything, lay_out
from tests.support import railfleet_json


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The answer of the study's run on one worker, made once for all of pytest's processes."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if "PYTEST_XDIST_WORKER" in os.environ else root
    with locked(root / "unbroken.lock"):
        if not (root / "unbroken.json").exists():
            shutil.rmtree(root / "unbroken", ignore_errors=True)
            add_mlflow_database(lay_out(root / "unbroken") / "results")
            answer = railfleet_json("run", "study.yaml", "--workers", 1, cwd=root / "unbroken")
            (root / "unbroken.json").write_text(json.dumps(answer))
    answer = json.loads((root / "unbroken.json").read_text())
    return answer | {"store": Path(answer["folder"]).parent}


@pytest.fixture(scope="session")
def expected(unbroken):
    return everything(unbroken["folder"])


@pytest.fixture
def folder(tmp_path):
    yield lay_out(tmp_path / "work")
    while Driver.started:
        driver = Driver.started.pop()
        if driver.process.poll() is None:
            driver.process.kill()
