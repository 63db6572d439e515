"""The protocol of a policy."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..core.result import Result
from ..core.settings import require
from ..core.solver import Run, Solver
from ..problem.instance import MODEL_FEATURES, Instance, Ints, Uncertainty
from ..problem.scenario import Scenario
from .morning import Morning, Moves

# Both fix how the last day ends, which nobody can promise before the orders are known.
_CLOSED_ENDS = ("end_stock: as_start", "horizon: repeating")


@dataclass(frozen=True, eq=False)
class Controller:
    """A policy at work on one scenario: its starting fleet, and what it answers each morning."""

    fleet: Ints
    moves: Callable[[Morning], Moves]


class Policy(Solver):
    features = frozenset(MODEL_FEATURES) - frozenset(_CLOSED_ENDS)
    options = frozenset({"settings", "fleet"})

    @abstractmethod
    def start(self, run: Run, uncertainty: Uncertainty) -> Controller:
        """`run` has the forecast and no scenario. If it has a fleet, the controller must start from it."""

    def solve(self, run: Run) -> Result:
        """With no scenario, the orders come as forecast."""
        from .play import play

        certain = Scenario("forecast", run.instance.demand, Uncertainty(run.instance.days, 0, 0))
        return play(replace(run, scenario=run.scenario or certain))

    def check_instance(self, instance: Instance) -> None:
        require_open_end(instance)


def require_open_end(instance: Instance) -> None:
    closed = " and ".join(name for name in instance.features if name in _CLOSED_ENDS)
    require(
        not closed,
        f'instance "{instance.name}" sets {closed}, which a policy cannot promise while orders are '
        "uncertain. Leave it out, or use `railfleet advance` to make days that run once from a plan.",
    )
