"""The trained models of an experiment run: for each, the user's pickle and the account of its training."""

import hashlib
from pathlib import Path

from ..common.atomic import write_atomically
from .record import Training
from .versioned import read_cached, to_json


def model_digest(model: bytes) -> str:
    return hashlib.sha256(model).hexdigest()[:16]


def read_model(folder: Path, key: str) -> tuple[Training, bytes] | None:
    """None if either file is missing or damaged, so that the model is trained again."""
    training = read_cached(Training, folder / f"{key}.json")
    path = folder / f"{key}.pickle"
    if training and path.is_file() and model_digest(model := path.read_bytes()) == training.digest:
        return training, model
    return None


def write_model(folder: Path, training: Training, model: bytes) -> None:
    write_atomically(folder / f"{training.key}.pickle", model)
    write_atomically(folder / f"{training.key}.json", to_json(training))
