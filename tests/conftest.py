import os

import pytest
from hypothesis import HealthCheck, settings

# Set before any test imports MLflow, which would otherwise contact outside addresses.
os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", MLFLOW_MODEL_CATALOG_URI="")
for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI", "RAILFLEET_STORE"):
    os.environ.pop(name, None)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def tiny():
    from railfleet.pipeline.files.instance.reader import load_instance
    from tests.support import DATA

    return load_instance(DATA / "tiny")
