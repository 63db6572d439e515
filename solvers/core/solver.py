"""The solver protocol: what every algorithm declares, and the run that it is asked to make."""

import hashlib
import json
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from ..discovery import module_names
from ..errors import InputError
from ..problem.instance import MODEL_FEATURES, Instance, Ints
from ..problem.plan import Plan
from ..problem.scenario import Scenario
from .clocks import ClockName, cpu_seconds
from .result import Checkpoint, Result
from .settings import Setting, Settings, plain, problems_of


@dataclass(frozen=True)
class Budget:
    """Caps on one run. None is no cap.

    Args:
        evaluations: The most plans that may be scored. A run that this ends repeats exactly.
        seconds: The longest that the search may take. In an experiment that is CPU time.
    """

    evaluations: int | None = None
    seconds: float | None = None


def derived_seed(*identity: object) -> int:
    """A run's seed follows from what the run is, never from when it is made. It fits 31 bits."""
    return int.from_bytes(hashlib.sha256(json.dumps(identity).encode()).digest()[:4]) >> 1


def hang_limit(budget: Budget) -> float | None:
    """The seconds after which a run counts as hung."""
    return None if budget.seconds is None else 1.5 * budget.seconds + 10


def hung_message(budget: Budget) -> str:
    return f"it hung past its time limit of {budget.seconds:g} s, and was stopped"


@dataclass(frozen=True, eq=False)
class Run:
    """The one unit of work. `settings` becomes the run's own copy, with the solver's defaults filled in."""

    instance: Instance
    solver: "Solver"
    settings: Settings = field(default_factory=dict)
    seed: int = 0
    budget: Budget = Budget()
    fleet: Ints | None = None  # a given starting fleet
    front: int | None = None  # how many plans of the front are wanted
    threads: int | None = 1  # None is one for each core
    progress: Callable[[str], None] | None = None
    # The orders that really come, where `instance` is a forecast. `policies.play` makes such a run.
    scenario: Scenario | None = None
    model: bytes | None = None  # what a user's `train` returned, pickled
    # `warm_start` makes a run that `replans`. Its `start` keeps every rule and limit, if it has one.
    replans: bool = False
    start: Plan | None = None
    clock: ClockName = "wall"  # of the budget's seconds, and of those in the result
    target: float | None = None  # a search stops once it has this score
    # Where `budget` stops the run early: what a user's function is told of, so that it searches alike.
    whole_budget: Budget | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", plain(self.solver.completed(self.settings)))

    @cached_property
    def actual(self) -> Instance:
        """What its plan is replayed against."""
        return self.scenario.applied_to(self.instance) if self.scenario else self.instance

    def now(self) -> float:
        """A reading of the run's clock. Only differences within one slice mean anything."""
        return cpu_seconds() + self.solver.outside_seconds() if self.clock == "cpu" else time.monotonic()

    def solve(self) -> Result:
        return self.solver.solve(self)


class Solver(ABC):
    """An algorithm. Its module imports compiled code and large libraries only inside its methods."""

    name: str
    # Raised whenever a seed gives other results than before. Runs of two versions are never mixed.
    results_version: str = "1"
    # The distributions whose versions could change its results. Stored runs are reused only under the same.
    libraries: tuple[str, ...] = ("numpy", "numba", "scipy", "highspy")
    settings: Mapping[str, Setting] = {}
    # The search space, written as in an experiment file.
    space: Mapping[str, Any] = {}
    # What `space: wide` stands for. Without one, that is `space`.
    wide_space: Mapping[str, Any] = {}
    # Those of `Instance.features` that it honours. It refuses all others.
    features: frozenset[str] = frozenset()
    # The arguments of `railfleet.solve` that it honours, besides the seed and the time limit.
    options: frozenset[str] = frozenset({"settings", "evaluations", "front"})
    needs_fleet: bool = False
    sliced: bool = False  # whether `advance` can pause
    # Whether a smaller budget only cuts a run short. A search that paces itself would go otherwise.
    stops_early: bool = False
    # Settings that put its stop rules out of the way, so that only the budget ends a run.
    raised_stop_rules: Mapping[str, Any] = {}

    @abstractmethod
    def solve(self, run: Run) -> Result:
        """The caller has checked the settings and the instance, and replays the plans."""

    def advance(self, run: Run, state: bytes | None, seconds: float) -> Result | Checkpoint:
        """Makes about `seconds` of the run, from a checkpoint's `state`. Only a `sliced` solver pauses."""
        return self.solve(run)

    def most_threads(self, run: Run) -> int:
        """How many equal pieces of a slice's work can be made side by side."""
        return 1

    def warm_up(self, run: Run) -> None:  # noqa: B027
        """Imports and compiles what `run` will need, outside its time limit. Quick the second time."""

    def release(self) -> None:  # noqa: B027
        """Ends any process that it has started. It can still be used afterwards."""

    def outside_seconds(self) -> float:
        """The CPU time so far of processes that work for it and are no children of this one."""
        return 0.0

    def estimate_seconds(self, run: Run) -> float:
        """A first guess, which the scheduler corrects by the times that it sees."""
        return 1.0

    def estimate_bytes(self, run: Run) -> int:
        """About the memory that `run` will need, or 0 if that is unknown or little."""
        return 0

    def space_for(self, instances: Sequence[Instance]) -> Mapping[str, Any]:
        """`space`, with the settings that matter only on instances like these."""
        return self.space

    def conflicts(self, settings: Settings) -> dict[str, str]:
        """Rules that span several settings: the broken ones, by the name of the setting to change."""
        return {}

    def check_instance(self, instance: Instance) -> None:
        require_features(self.name, self.features_for(instance), instance)

    def features_for(self, instance: Instance) -> Collection[str]:
        """`features`, with those of the instance's own rules that it honours."""
        return self.features

    @property
    def identity(self) -> str:
        """Equal for two solvers only if they give the same results."""
        return f"{self.name} {self.results_version}"

    def revision_for(self, instance: Instance) -> str:
        """Changes where results have moved. Unlike a new `identity`, it lets `--resume` redo those runs."""
        return ""

    @cached_property
    def defaults(self) -> Settings:
        return {name: setting.default for name, setting in self.settings.items() if not setting.implicit}

    def completed(self, settings: Settings) -> Settings:
        """What a run with these settings is given."""
        return self.defaults | settings

    def libraries_for(self, settings: Settings) -> tuple[str, ...]:
        """`libraries`, with those that only some settings bring in."""
        return self.libraries

    def problems(self, values: Settings) -> dict[str, str]:
        """What is wrong with `values`, by setting. Those that are left out have their defaults."""
        problems = problems_of(self.settings, values)
        valid = {name: value for name, value in values.items() if name not in problems}
        return self.conflicts(self.defaults | valid) | problems

    def check(self, values: Settings) -> None:
        if problems := self.problems(values):
            raise InputError(*problems.values())


def exact_revision(instance: Instance) -> str:
    """`Solver.revision_for` of `exact`, and of all that start from its plans."""
    return ".1" if instance.tables.keys() & {"trains", "capacity", "service", "hire"} else ""


def modelled_features(instance: Instance) -> set[str]:
    """Those that the linear programme holds: the fields of `Instance`, and each rule that has rows."""
    added = (name for name in instance.added_rules if instance.rules[name].is_modelled)
    return {*MODEL_FEATURES, *_built_in_rules_with_rows(), *added}


@cache
def _built_in_rules_with_rows() -> list[str]:
    return module_names("railfleet.solvers.model.rules")


def require_features(who: str, supported: Collection[str], instance: Instance) -> None:
    if unsupported := [name for name in instance.features if name not in supported]:
        refusal = f'{who} cannot honour {", ".join(unsupported)}, which instance "{instance.name}" sets.'
        if modelled_features(instance).issuperset(instance.features):
            refusal += " The algorithm `exact` can, and so can `lns`."
        raise InputError(refusal)
