"""Policies under the default uncertainty: their gaps to hindsight on fresh scenarios, and their CPU time."""

import time
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from benchmarks.harness import Options, Row, multiple, speedup
from benchmarks.plain_replan import PlainReplan
from railfleet import Instance, load_instance, run_experiment
from railfleet.pipeline.analysis.statistics import margin
from railfleet.solvers.core.settings import Settings
from railfleet.solvers.core.solver import Run, Solver
from railfleet.solvers.exact.solver import solve_exact
from railfleet.solvers.policies.best_plans import HINDSIGHT
from railfleet.solvers.policies.play import chosen_fleet, play, warm_up
from railfleet.solvers.problem.scenario import scenario_of
from railfleet.solvers.registry import built_in

SCENARIOS = 10
_SCENARIOS_UNDER_LIMITS = 3
REPLAN = built_in("replan")


class _Trial:
    """Scenarios that no experiment draws, since its seeds have 31 bits."""

    def __init__(self, instance: Instance, count: int = SCENARIOS) -> None:
        self.instance = instance
        self.scenarios = [scenario_of(instance, n, 2**32 + n) for n in range(1, count + 1)]
        self.bounds = [Run(instance, HINDSIGHT, scenario=one).solve().bound for one in self.scenarios]

    def play(
        self, policy: Solver, settings: Settings, count: int = SCENARIOS
    ) -> tuple[list[float], list[float]]:
        """Gaps in percent, and CPU seconds. What a process does once for a forecast is not timed."""
        gaps = []
        seconds = []
        for scenario, bound in zip(self.scenarios[:count], self.bounds, strict=False):
            run = Run(self.instance, policy, settings, scenario=scenario)
            warm_up(run)
            started = time.process_time()
            gaps.append(100 * (1 - play(run).score / bound))
            seconds.append(time.process_time() - started)
        return gaps, seconds

    def floor(self, settings: Settings) -> list[float]:
        """The gaps that are left if every order is known once `replan` has bought its fleet."""
        fleet = chosen_fleet(Run(self.instance, REPLAN, settings, scenario=self.scenarios[0]))
        known = (
            solve_exact(one.applied_to(self.instance), fleet=fleet, gap=0.01, threads=1)
            for one in self.scenarios
        )
        return [100 * (1 - result.bound / bound) for result, bound in zip(known, self.bounds, strict=True)]


def measure(options: Options) -> list[Row]:
    rows = iran30(_tuned("iran30", options), min(options.repeats, SCENARIOS))
    rows += under_limits()
    if path := options.instance("brazil-south"):
        rows += brazil_south(load_instance(path), _tuned(str(path), options))
    return rows


def iran30(tuned: Settings, timed: int) -> list[Row]:
    trial = _Trial(load_instance("iran30"))
    gaps, seconds = trial.play(REPLAN, tuned)
    untuned = trial.play(REPLAN, {})[0]
    plain_gaps, plain_seconds = trial.play(PlainReplan(), {}, timed)
    rows = [
        Row(
            f"iran30, gap of replan, tuned to {tuned}",
            _mean(gaps),
            f"untuned: {_mean(untuned)}",
            "",
        ),
        Row(f"the same on the first {timed}", _mean(gaps[:timed]), f"plain: {_mean(plain_gaps)}", ""),
        Row("the gap that its fleet alone causes", _mean(trial.floor(tuned)), "", ""),
        speedup("iran30, one scenario of replan, against plain", seconds[:timed], plain_seconds),
    ]
    for name in ("rule", "keep"):
        own_gaps, own_seconds = trial.play(built_in(name), {})
        rows.append(
            speedup(f"one of {name}, with a gap of {_mean(own_gaps)}, against replan", own_seconds, seconds)
        )
    return rows


def under_limits() -> list[Row]:
    """`replan` on `iran30` with limits, and with trains too, against `iran30` alone."""
    trains = load_instance("iran30-trains")
    limited = replace(trains, name="iran30 with limits", tables={"capacity": trains.tables["capacity"]})
    plain = _Trial(load_instance("iran30"), _SCENARIOS_UNDER_LIMITS).play(REPLAN, {})[1]
    rows = []
    for instance in (limited, trains):
        gaps, seconds = _Trial(instance, _SCENARIOS_UNDER_LIMITS).play(REPLAN, {})
        rows.append(multiple(f"a scenario of {instance.name}, with a gap of {_mean(gaps)}", seconds, plain))
    return rows


def brazil_south(instance: Instance, tuned: Settings) -> list[Row]:
    trial = _Trial(instance)
    gaps = trial.play(REPLAN, tuned)[0]
    plain = trial.play(PlainReplan(), {})[0]
    ratio = fmean(gaps) / fmean(plain)
    what = f"brazil-south, gap of replan, tuned to {tuned}"
    return [
        Row(what, _mean(gaps), f"plain: {_mean(plain)}", f"{ratio:.2f}×"),
        Row("the gap that its fleet alone causes", _mean(trial.floor(tuned)), "", ""),
    ]


def _tuned(instance: str, options: Options) -> Settings:
    """As the bundled experiment tunes it."""
    changes = {"instances": [instance], "tuning.instances": [instance], "tuning.validation_repeats": 0}
    return run_experiment("uncertain", changes, store=options.out / "policies", tune_only=True).tuned[
        "replan"
    ]


def _mean(gaps: Sequence[float]) -> str:
    half = margin(gaps)
    return f"{fmean(gaps):.2f}%" + ("" if half is None else f" ± {half:.2f}")
