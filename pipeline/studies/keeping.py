"""Where a study keeps its results. Only an experiment does: `solve` and `simulate` keep nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..cluster.job import Job
from ..store.record import JournalLine
from ..store.run_folder import RunFolder


@dataclass
class Keeping:
    folder: RunFolder
    bounds: Path  # the store's folder of exact solutions, which all its experiments share
    trusted: bool = False  # the user vouches for the store, so any model in it may be opened
    finished: bool = False  # the run is only shown again, so its results stand as they are
    # What an earlier run has to offer: a result, and the folder of a label's models.
    inherited: Callable[[Job], JournalLine | None] = lambda _: None
    inherited_models: Callable[[str], Path | None] = lambda _: None
