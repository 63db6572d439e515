import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Set before any test imports MLflow, which would otherwise contact outside addresses.
os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_MODEL_CATALOG_URI="")
# Without cached bytecode, each of the hundreds of processes that the tests start would compile our source.
for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "RAILFLEET_STORE", "PYTHONDONTWRITEBYTECODE"):
    os.environ.pop(name, None)
# The cores are full already, and BLAS's idle threads would spin on them.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
gc.set_threshold(50_000)  # with so many libraries loaded, Python's 700 costs seconds

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _stop_shared_services():
    from tests.in_process import SESSION

    with SESSION:
        yield


@pytest.fixture
def tiny():
    from railfleet.pipeline.files.instance.reader import load_instance
    from tests.support import DATA

    return load_instance(DATA / "tiny")
