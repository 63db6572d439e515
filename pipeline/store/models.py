"""The trained models of an experiment run: for each, the user's pickle and the account of its training.

Opening a pickle runs code. So each is signed with a key that only this user has, and that no store holds.
"""

import hashlib
import hmac
import secrets
from contextlib import suppress
from pathlib import Path

from railfleet.solvers.jit.cache import private_cache

from ..common.atomic import write_atomically
from ..common.folder_swap import kept_name
from ..common.locks import locked
from .record import Training
from .versioned import DamagedError, from_json, to_json


def model_digest(model: bytes) -> str:
    return hashlib.sha256(model).hexdigest()[:16]


def read_model(folder: Path, key: str) -> tuple[Training, bytes] | None:
    """None if either file is missing or damaged. Only a model that `is_own` may be opened."""
    with suppress(FileNotFoundError, DamagedError):
        training = from_json(Training, (folder / f"{key}.json").read_bytes(), folder)
        model = (folder / f"{key}.pickle").read_bytes()
        if (training.key, training.digest) == (key, model_digest(model)):
            return training, model
    return None


def write_model(folder: Path, training: Training, model: bytes) -> None:
    """A sound model that is there already may have taken days to train, so it is kept beside the new one."""
    path = folder / f"{training.key}.pickle"
    if (before := read_model(folder, training.key)) and before[1] != model:
        path.rename(kept_name(path))
    write_atomically(path, model)
    write_atomically(folder / f"{training.key}.json", to_json(training))


def sign_model(folder: Path, key: str, model: bytes) -> None:
    write_atomically(folder / f"{key}.signature", _signature(key, model))


def is_own(folder: Path, key: str, model: bytes) -> bool:
    path = folder / f"{key}.signature"
    return path.is_file() and hmac.compare_digest(path.read_bytes(), _signature(key, model))


def _signature(key: str, model: bytes) -> bytes:
    return (
        hmac.digest(_users_secret(), key.encode() + hashlib.sha256(model).digest(), "sha256").hex().encode()
    )


def _users_secret() -> bytes:
    folder = private_cache("signing")
    folder.chmod(0o700)
    with locked(folder / "lock"):
        if not (folder / "secret").exists():
            write_atomically(folder / "secret", secrets.token_bytes(32))
    return (folder / "secret").read_bytes()
