"""How release 0.1.0 identified the built-in solvers, so that its unfinished runs can be resumed."""

from typing import Any

CODE = "solver code"
_ALL_SOLVERS = "Railfleet's solvers"
_NSGA2 = "railfleet.solvers.nsga2:solve"
# By a solver's identity. It ran nsga2 as a plug-in, known by a digest.
JOURNAL_NAMES = {"ga 1": "ga", "sa 1": "sa", "hybrid 1": "hybrid", "nsga2 1": "583c3b082734cfd5"}


def is_of_first_release(identity: dict[str, Any]) -> bool:
    return _ALL_SOLVERS in identity[CODE]


def migrate_identity(identity: dict[str, Any], digests: dict[str, str]) -> dict[str, Any]:
    """Release 0.1.0 kept one digest for all built-in solvers, whose results were those of version 1.

    Its digest of a user's solver left out the data files. `digests` maps those to today's, under which a
    solver with data has other keys in the journal, so that its runs are made again.
    """
    if identity[CODE].pop(_ALL_SOLVERS, None):
        identity[CODE] = {name: digests.get(digest, digest) for name, digest in identity[CODE].items()}
        for label, settings in identity["settings"]["algorithms"].items():
            use = settings["use"] = "nsga2" if settings["use"] == _NSGA2 else settings["use"]
            identity[CODE].setdefault(f"{label} ({use})", f"{use} 1")
    return identity
