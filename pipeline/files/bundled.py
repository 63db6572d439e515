"""Where the experiments and instances that come with Railfleet lie."""

from pathlib import Path

from railfleet import conf

_FOLDER = Path(conf.__file__).resolve().parent
EXPERIMENTS = _FOLDER / "experiments"
INSTANCES = _FOLDER / "instances"
SUITE = _FOLDER / "suite.yaml"


def experiment_names() -> list[str]:
    return sorted(path.stem for path in EXPERIMENTS.glob("*.yaml"))


def instance_names() -> list[str]:
    return sorted(folder.name for folder in INSTANCES.iterdir() if folder.is_dir())
