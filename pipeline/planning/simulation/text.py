"""A simulation as the command prints it: as text, and as JSON."""

from pathlib import Path
from typing import Any

from railfleet.solvers.policies.unrolled import scored_days
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.tuning.outcome import Estimate

from ...common.safe_text import safe_name
from ...documents.text import render_text
from .document import simulation_document
from .findings import Simulation, SizePoint
from .ownership import ownership_data
from .tables import first_wagons, scenario_rows


def simulation_text(simulation: Simulation) -> str:
    return render_text(simulation_document(simulation))


def scenario_folders(simulation: Simulation) -> list[Path]:
    return [Path("scenarios", safe_name(name)) for name in simulation.scenarios.names]


def simulation_data(simulation: Simulation, out: Path | None = None) -> dict[str, Any]:
    instance = simulation.instance
    estimates = simulation.estimates()
    rows = scenario_rows(simulation)
    for row, folder in zip(rows, scenario_folders(simulation), strict=True):
        row |= {"folder": str(out / folder)} if out else {}
    data = {
        "instance": instance.name,
        "policy": simulation.policy,
        "settings": simulation.settings,
        "seed": simulation.seed,
        "uncertainty": (instance.uncertainty or Uncertainty()).stated,
        "promised": simulation.promise.score,
        "promised_profit": simulation.promise.profit,
        **{name: found and found.mean for name, found in estimates.items()},
        "intervals": {name: _interval(found) for name, found in estimates.items()},
        "fleet": simulation.wagons,
        **ownership_data(simulation),
        "scenarios": rows,
    }
    if (scored := scored_days(instance)).warm_up:
        data["periods"] = scored.periods + 1
    if sizing := simulation.sizing:
        gain = simulation.gain("score")
        data["size"] = {
            "first_fleet": first_wagons(simulation),
            "gain": gain.mean,
            "gain_interval": _interval(gain),
            "curves": {name: list(map(_point_data, points)) for name, points in sizing.curves.items()},
        }
    return data


def _interval(found: Estimate | None) -> list[float | None] | None:
    return None if found is None or found.low is None else [found.low, found.high]


def _point_data(point: SizePoint) -> dict[str, Any]:
    estimates = {
        name: getattr(point, name)
        for name in ("score", "profit", "bad_case", "on_time", "carried", "most_on_hire")
    }
    means = {name: found.mean for name, found in estimates.items()}
    return {"wagons": point.wagons, **means, "intervals": {n: _interval(e) for n, e in estimates.items()}}
