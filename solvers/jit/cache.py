"""Where compiled code is kept: never the package's own folder, which may be read-only."""

import os
import tempfile
from pathlib import Path


def cache_root() -> Path:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("RAILFLEET_CACHE") or Path(user_cache) / "railfleet").absolute()


def private_cache(name: str) -> Path:
    """A folder that can be written, in the cache or else among the temporary files."""
    for root in (cache_root(), Path(tempfile.gettempdir()) / f"railfleet-cache-{os.getuid()}"):
        try:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            (root / name).mkdir(exist_ok=True)
        except OSError:
            continue
        # The cache holds code, so another user's folder will not do.
        if root.stat().st_uid == os.getuid() and os.access(root / name, os.W_OK):
            return root / name
    return Path(tempfile.mkdtemp(prefix="railfleet-cache-"))
