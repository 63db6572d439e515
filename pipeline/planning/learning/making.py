"""`railfleet.make_env`, which can be imported without Gymnasium."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from railfleet.solvers.core.settings import require

from ...files.instance.reader import Source, loaded
from ..solve import given_fleet

if TYPE_CHECKING:
    from .environment import FleetEnv
    from .scaled import ScaledFleetEnv


def make_env(
    instance: Source, *, fleet: ArrayLike | str | os.PathLike[str] | None = None, scaled: bool = False
) -> "FleetEnv | ScaledFleetEnv":
    """A Gymnasium environment, in which an episode is a scenario and a step is a day.

    Args:
        instance: An `Instance`, a folder, a workbook or a bundled name.
        fleet: The starting fleet, as a file or an array. The default is that of the forecast's best plan.
        scaled: Gives one flat observation, actions from −1 to 1 and rewards near 1, as most learners need.
    """
    require(find_spec("gymnasium"), "the environment needs Gymnasium: install Railfleet with the extra [gym]")
    from gymnasium.envs.registration import EnvSpec

    from .environment import FleetEnv
    from .scaled import ScaledFleetEnv

    forecast = loaded(instance)
    wagons = given_fleet(fleet, forecast)
    plain = FleetEnv(forecast, wagons)
    env = ScaledFleetEnv(plain) if scaled else plain
    arguments = {"instance": forecast, "fleet": wagons, "scaled": scaled}
    env.spec = EnvSpec("Fleet-v0", "railfleet:make_env", kwargs=arguments)
    return env
