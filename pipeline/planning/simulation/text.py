"""A simulation in sentences and tables, for the terminal, the report and `--json`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from railfleet.solvers.policies.unrolled import Unrolled
from railfleet.solvers.problem.instance import Uncertainty
from railfleet.solvers.problem.rule import fleet_size
from railfleet.solvers.problem.rules.fleet_limits import wagons_to_own
from railfleet.tuning.outcome import Estimate

from ...analysis.plan_summary import ownership_matters
from ...analysis.risk import SCENARIOS_FOR_AN_INTERVAL
from ...analysis.statistics import half_width
from ...common.formatting import counted, isolated, joined, joined_names, money, number, percent
from ...common.safe_text import safe_name
from ...common.tables import Column, ReportTable, text_table
from ...common.terminal import bullets, paragraph
from .findings import Simulation, SizePoint
from .ownership import ownership_data, ownership_table, promise_findings

_FEW_SCENARIOS = 10


def scenario_folders(simulation: Simulation) -> list[Path]:
    return [Path("scenarios", safe_name(name)) for name in simulation.scenarios.names]


def scenario_rows(simulation: Simulation) -> list[dict[str, Any]]:
    own = bool(simulation.instance.scenarios)
    columns = zip(
        simulation.scenarios.names, simulation.played, simulation.bounds, simulation.gaps, strict=True
    )
    return [
        {"scenario": name if own else int(name)}
        | {"profit": one.profit, "delay": one.delay, "score": one.score, "bound": bound, "gap": gap}
        | {
            "loads": round(sum(usage.loads for usage in one.usage) / simulation.periods_scored),
            "on_time": one.on_time,
        }
        for name, one, bound, gap in columns
    ]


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
    if isinstance(instance, Unrolled):
        data["periods"] = instance.periods
    if sizing := simulation.sizing:
        gain = simulation.gain("score")
        data["size"] = {
            "first_fleet": _first_wagons(simulation),
            "gain": gain.mean,
            "gain_interval": _interval(gain),
            "curves": {name: list(map(_point_data, points)) for name, points in sizing.curves.items()},
        }
    return data


def simulation_text(simulation: Simulation) -> str:
    curves = simulation.sizing.curves if simulation.sizing else {}
    lead, *others = findings(simulation)
    blocks = [
        *(f"{paragraph(f'Sizes of {name}')}\n{text_table(size_table(simulation, name))}" for name in curves),
        paragraph(method(simulation)),
        *([text_table(ownership_table(simulation))] if ownership_matters(simulation.instance) else []),
        text_table(summary_table(simulation)),
        f"{paragraph(lead)}\n{bullets(others)}",
    ]
    return "\n\n".join(blocks)


def method(simulation: Simulation) -> str:
    instance = simulation.instance
    uncertainty = simulation.instance.uncertainty or Uncertainty()
    scenarios = counted(len(simulation.played), "scenario")
    source = (
        f"{scenarios} from its own table"
        if instance.scenarios
        else f"{scenarios}, drawn with lane_cv {uncertainty.lane_cv:g} and day_cv {uncertainty.day_cv:g}"
    )
    notice = counted(uncertainty.notice_days, "day")
    text = (
        f"{isolated(instance.name)}, run by {_policy(simulation)}: {source}. Orders are known {notice} ahead."
    )
    if uncertainty.late_share:
        text += (
            f" {percent(uncertainty.late_share, 0)} of departures are slow, by {uncertainty.late_days:g} "
            f"day{'s' * (uncertainty.late_days != 1)} on average."
        )
    if isinstance(instance, Unrolled):
        text += (
            f" Its period of {counted(instance.period, 'day')} is played {instance.periods} times, from the "
            "period's best plan. The figures are for one period, as the mean of those after the first."
        )
    return text


def findings(simulation: Simulation) -> list[str]:
    """The sentences that sum it up, the main finding first."""
    found = simulation.estimates()
    promise = simulation.promise
    cash = partial(money, currency=isolated(simulation.instance.currency))
    profit, bad_case, on_time = (found[name] for name in ("profit", "bad_case", "on_time"))
    assert profit and bad_case and on_time  # noqa: PT018
    wagons = counted(sum(simulation.owned.values()), "wagon")
    promised = cash(promise.profit)
    if not np.array_equal(promise.plan.fleet, simulation.fleet):
        planned = counted(_to_own(simulation, fleet_size(simulation.instance, promise.plan)), "wagon")
        promised += f" with its own best fleet, of {planned}"
    sentences = [
        f"The forecast promised a profit of {promised}. Run by {_policy(simulation)}, a fleet of "
        f"{wagons} earns {cash(profit.mean)} on average, and {cash(bad_case.mean)} in a bad case.",
        f"{percent(on_time.mean)} of loads arrive on the day they are due.",
    ]
    if gap := found["gap"]:
        sentences.append(
            f"The score is {percent(gap.mean)} under hindsight, which buys wagons knowing every order."
        )
    by_type = joined(f"{number(count)} {isolated(name)}" for name, count in simulation.owned.items())
    sentences += (
        _size_findings(simulation, by_type, cash) if simulation.sizing else [f"The fleet: {by_type}."]
    )
    sentences += promise_findings(simulation)
    if len(simulation.played) < _FEW_SCENARIOS:
        sentences.append(f"With under {_FEW_SCENARIOS} scenarios, the bad case is just the worst of them.")
    if bad_case.low is None:
        sentences.append(
            f"Too few scenarios for an interval of the bad case: it needs {SCENARIOS_FOR_AN_INTERVAL}."
        )
    return sentences


def _size_findings(simulation: Simulation, by_type: str, cash: Callable[[float], str]) -> list[str]:
    assert simulation.sizing
    gain = simulation.gain("score")
    first = _first_wagons(simulation)
    sentences = [f"Recommended: {by_type}. These sizes were chosen on other scenarios than the figures here."]
    if first == simulation.wagons:
        sentences.append("That is the first fleet: no other size scored clearly better.")
    else:
        change = f"{cash(abs(gain.mean))} {'more' if gain.mean >= 0 else 'less'}"
        verdict = "One scenario cannot show whether that is noise."
        if gain.low is not None and gain.high is not None:
            change += f" (95%: {cash(gain.low)} to {cash(gain.high)})"
            verdict = "That is within noise: either fleet will do."
            if gain.low > 0 or gain.high < 0:
                verdict = "That is beyond noise." if gain.low > 0 else "So keep the first fleet."
        if simulation.sizing.for_promises and simulation.sizing.meets_promises:
            verdict = "The first fleet does not meet min_carried on average."
        wagons = counted(_to_own(simulation, tuple(first.values())), "wagon")
        sentences.append(f"Here it scores {change} than the first fleet, of {wagons}. {verdict}")
    if simulation.instance.under_way:
        sentences.append("Every size includes the wagons under way, so none is smaller than their number.")
    if more := simulation.sizing.open_ended:
        sentences.append(
            f"For {joined_names(more)} the largest size tried was the best. Try more, with --fleet."
        )
    return sentences


def summary_table(simulation: Simulation) -> ReportTable:
    found = simulation.estimates()
    promise = simulation.promise
    currency = isolated(simulation.instance.currency)
    lines: list[tuple[str, str, float | None, Callable[[float], str]]] = [
        (f"Profit ({currency})", "profit", promise.profit, money),
        ("Profit in a bad case (worst tenth)", "bad_case", None, money),
        ("Loads on time", "on_time", None, percent),
        ("Delay (wagon-days)", "delay", promise.delay, number),
        (f"Score ({currency})", "score", promise.score, money),
        ("Gap to hindsight", "gap", None, percent),
    ]
    rows = []
    for title, name, promised, show in lines:
        one = found[name]
        values = (promised, *((one.mean, one.low, one.high) if one else (None,) * 3))
        rows.append([title, *(None if value is None else show(value) for value in values)])
    planned = _to_own(simulation, fleet_size(simulation.instance, promise.plan))
    rows.append(["Wagons", number(planned), number(sum(simulation.owned.values())), None, None])
    titles = ("Measure", "Promised", "Simulated", "95% from", "95% to")
    return ReportTable(
        *(Column(title, [row[n] for row in rows], str if n else None) for n, title in enumerate(titles))
    )


def scenario_table(simulation: Simulation) -> ReportTable:
    rows = scenario_rows(simulation)
    columns: dict[str, tuple[str, Callable[[Any], str] | None]] = {
        "scenario": ("Scenario", None),
        "loads": ("Loads", number),
        "profit": (f"Profit ({isolated(simulation.instance.currency)})", money),
        "delay": ("Delay (wagon-days)", number),
        "on_time": ("On time", percent),
        "score": ("Score", money),
        "bound": ("Hindsight", money),
        "gap": ("Gap", percent),
    }
    return ReportTable(
        *(Column(title, [row[key] for row in rows], show) for key, (title, show) in columns.items())
    )


def size_table(simulation: Simulation, wagon_type: str) -> ReportTable:
    assert simulation.sizing
    points = simulation.sizing.curves[wagon_type]
    marks = {_first_wagons(simulation)[wagon_type]: "first", simulation.wagons[wagon_type]: "recommended"}
    hired = Column("Most on hire", [round(point.most_on_hire.mean) for point in points], number)
    carried = Column("Carried", [point.carried.mean for point in points], percent)
    return ReportTable(
        Column(
            "Wagons" if simulation.instance.availability is None else "In service",
            [point.wagons for point in points],
            number,
        ),
        *([hired] if "hire" in simulation.instance.tables else []),
        Column("Mean profit", [point.profit.mean for point in points], money),
        Column("± 95%", [half_width(point.profit) for point in points], money),
        Column("Bad case", [point.bad_case.mean for point in points], money),
        *([carried] if "service" in simulation.instance.tables else []),
        Column("On time", [point.on_time.mean for point in points], percent),
        Column("Mean score", [point.score.mean for point in points], money),
        Column("Size", [marks.get(point.wagons, "") for point in points]),
    )


def _policy(simulation: Simulation) -> str:
    """A report gets forwarded, so a user's file shows without its folders."""
    return isolated(simulation.policy.rpartition("/")[2])


def _to_own(simulation: Simulation, in_service: tuple[int, ...]) -> int:
    return sum(wagons_to_own(simulation.instance, np.array(in_service)))


def _first_wagons(simulation: Simulation) -> dict[str, int]:
    return dict(zip(simulation.instance.wagon_types, simulation.unsized[0].fleet, strict=True))


def _interval(found: Estimate | None) -> list[float | None] | None:
    return None if found is None or found.low is None else [found.low, found.high]


def _point_data(point: SizePoint) -> dict[str, Any]:
    estimates = {
        name: getattr(point, name)
        for name in ("score", "profit", "bad_case", "on_time", "carried", "most_on_hire")
    }
    means = {name: found.mean for name, found in estimates.items()}
    return {"wagons": point.wagons, **means, "intervals": {n: _interval(e) for n, e in estimates.items()}}
