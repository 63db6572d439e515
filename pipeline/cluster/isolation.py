"""Keeps Ray off the network and out of the user's home. Applied before Ray is imported."""

import os
import secrets
import site
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from railfleet.solvers.jit.cache import cache_root

from ..common.offline import USER_HOME

# A socket's path may have 103 bytes, of which Ray takes up to 68.
_LONGEST_FOLDER = 35


@contextmanager
def environment(values: Mapping[str, str | None]) -> Iterator[None]:
    """Sets variables for a while. None removes one."""

    def apply(changes: Mapping[str, str | None]) -> None:
        for name, value in changes.items():
            os.environ.pop(name, None) if value is None else os.environ.update({name: value})

    before = {name: os.environ.get(name) for name in values}
    apply(values)
    try:
        yield
    finally:
        apply(before)


def loopback_settings() -> dict[str, str | None]:
    return {
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_ADDRESS": None,
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        "RAY_AUTH_TOKEN_PATH": None,
        "RAILFLEET_CACHE": str(cache_root()),
    }


def home_settings(folder: Path) -> dict[str, str]:
    """Makes `folder` Ray's home. Without this file there, a head queries the clouds' metadata addresses."""
    (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
    user_base = site.getuserbase()
    return {"HOME": str(folder), "PYTHONUSERBASE": user_base, USER_HOME: str(Path.home())}


def private_folder() -> Path:
    """For a local cluster's sockets, logs and home."""
    folder = Path(tempfile.gettempdir()) / f"railfleet-ray-{secrets.token_hex(4)}"
    if len(str(folder)) > _LONGEST_FOLDER or not str(folder).isascii():
        folder = Path("/tmp") / folder.name
    folder.mkdir(mode=0o700)
    return folder
