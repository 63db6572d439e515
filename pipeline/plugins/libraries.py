"""The installed code that a user's solver imports. Its versions are part of the solver's identity."""

import hashlib
import importlib.util
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

_CODE_ENDINGS = (".py", ".so")
_DIGEST = "the code of "
_COMMIT = "the commit of "


def library_versions(modules: Iterable[str]) -> dict[str, str]:
    """The versions of the distributions behind these top-level modules, and of all that those require.

    Code that can change under one version, as in an editable install or on PYTHONPATH, goes by its digest.
    """
    found: dict[str, str] = {}
    for module in sorted({*modules} - sys.stdlib_module_names - {"railfleet", "__main__"}):
        distributions = _distributions_by_module().get(module, [])
        for name in distributions:
            _add_with_requirements(name, frozenset(), found)
        can_change = not distributions or any(map(_is_editable, distributions))
        if can_change and (digest := _code_digest(module)):
            found[_DIGEST + module] = digest
    return dict(sorted(found.items()))


def is_unreleased(name: str) -> bool:
    """Whether this key of `library_versions` stands for a digest or a commit, which pip cannot install."""
    return name.startswith((_DIGEST, _COMMIT))


def is_installed(module: str) -> bool:
    return module in _distributions_by_module()


def editable_folders() -> list[Path]:
    """Where the source of each editable install lies."""
    origins = (json.loads(one.read_text("direct_url.json") or "{}") for one in metadata.distributions())
    urls = (origin["url"] for origin in origins if origin.get("dir_info", {}).get("editable"))
    return [Path(url2pathname(urlparse(url).path)) for url in urls]


@cache
def _distributions_by_module() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _add_with_requirements(name: str, extras: frozenset[str], found: dict[str, str]) -> None:
    name = canonicalize_name(name)
    # Railfleet's own results have versions, and its many requirements decide nothing that a solver returns.
    if name in found or name == "railfleet":
        return
    with suppress(metadata.PackageNotFoundError):
        distribution = metadata.distribution(name)
        found[name] = distribution.version
        if commit := _origin(name).get("vcs_info", {}).get("commit_id"):
            found[_COMMIT + name] = commit
        for text in distribution.requires or ():
            with suppress(InvalidRequirement):
                needed = Requirement(text)
                if not needed.marker or any(needed.marker.evaluate({"extra": one}) for one in ("", *extras)):
                    _add_with_requirements(needed.name, frozenset(needed.extras), found)


def _origin(name: str) -> dict[str, dict[str, str]]:
    """Where pip took it from, if not from an index."""
    return json.loads(metadata.distribution(name).read_text("direct_url.json") or "{}")


def _is_editable(name: str) -> bool:
    return bool(_origin(name).get("dir_info", {}).get("editable"))


def _code_digest(module: str) -> str | None:
    """None if there is no such module. Finding a top-level module runs none of its code."""
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    folders = map(Path, spec.submodule_search_locations or ())
    files = [path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix in _CODE_ENDINGS]
    if not files and spec.has_location and spec.origin:
        files = [Path(spec.origin)]
    digest = hashlib.sha256()
    for path in filter(Path.is_file, files):
        digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16] if files else None
