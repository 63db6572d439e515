"""`railfleet.make_env`, which can be imported without Gymnasium."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from railfleet.solvers.core.settings import require

from ..simulation.api import Source, loaded
from ..solve import given_fleet

if TYPE_CHECKING:
    from .environment import FleetEnv


def make_env(instance: Source, *, fleet: ArrayLike | str | os.PathLike[str] | None = None) -> "FleetEnv":
    """A Gymnasium environment, in which an episode is a scenario and a step is a day.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        fleet: The starting fleet, as a file or an array. The default is that of the forecast's best plan.
    """
    require(find_spec("gymnasium"), "the environment needs Gymnasium: install Railfleet with the extra [gym]")
    from gymnasium.envs.registration import EnvSpec

    from .environment import FleetEnv

    forecast = loaded(instance)
    wagons = given_fleet(fleet, forecast)
    env = FleetEnv(forecast, wagons)
    arguments = {"instance": forecast, "fleet": wagons}
    env.spec = EnvSpec("railfleet/Fleet-v0", f"{FleetEnv.__module__}:FleetEnv", kwargs=arguments)
    return env
