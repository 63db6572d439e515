"""The `algorithms` section of an experiment file."""

from dataclasses import dataclass, field
from pathlib import Path

from railfleet.solvers.core.settings import Settings, require
from railfleet.solvers.core.solver import Budget, Run, Solver
from railfleet.solvers.errors import InputError
from railfleet.solvers.policies.play import check_playable, takes_fleet
from railfleet.solvers.policies.policy import Policy
from railfleet.solvers.problem.instance import Instance, Ints
from railfleet.solvers.problem.scenario import Scenario
from railfleet.solvers.registry import EXACT, PAPER
from railfleet.tuning.conditions import When, active

from ...files.plan.reader import read_fleet
from ...plugins.solver import find_solver
from .experiment_file import ExperimentFile, check_name


@dataclass(frozen=True)
class Algorithm:
    """A solver under its label, with what the experiment fixes."""

    label: str
    solver: Solver
    fixed: Settings
    fleet_file: Path | None = None
    fleets: dict[str, Ints] = field(default_factory=dict)  # that file, read for each instance, by its name
    conditions: dict[str, When] = field(default_factory=dict)  # of its search space
    varied: Settings = field(default_factory=dict)  # its values for the keys of `vary`
    varied_from: str = ""

    @property
    def base(self) -> str:
        """Its label in the experiment file."""
        return self.varied_from or self.label

    def settings(self, tuned: Settings) -> Settings:
        return active(self.solver.defaults | tuned | self.fixed, self.conditions)

    def valid(self, tuned: Settings) -> bool:
        return not self.solver.problems(tuned | self.fixed)

    def run(
        self,
        instance: Instance,
        settings: Settings,
        seed: int,
        budget: Budget,
        scenario: Scenario | None = None,
    ) -> Run:
        return Run(
            instance,
            self.solver,
            settings,
            seed,
            budget,
            self.fleets.get(instance.name),
            scenario=scenario,
            clock="cpu",
        )

    def admit(self, instance: Instance) -> None:
        """Raises `InputError` unless it can run on `instance`."""
        if instance.uncertainty:
            check_playable(self.solver, instance)
        else:
            self.solver.check_instance(instance)
        if self.fleet_file:
            self.fleets[instance.name] = read_fleet(self.fleet_file, instance)

    @property
    def written(self) -> Settings:
        """Its entry in an experiment file, with absolute paths."""
        fleet = {"fleet": str(self.fleet_file)} if self.fleet_file else {}
        return {"use": self.solver.name, **fleet, **self.fixed}


def read_algorithms(source: ExperimentFile, uncertain: bool = False) -> dict[str, Algorithm]:
    written = source.value("algorithms")
    if written is None:
        written = ["replan", "keep", "rule"] if uncertain else list(PAPER)
    if isinstance(written, list) and all(isinstance(label, str) for label in written):
        source.data["algorithms"] = dict.fromkeys(written)
    algorithms = {}
    for label in source.section("algorithms"):
        keys = ("algorithms", label)
        if callable(function := source.value(*keys)):
            source.data["algorithms"][label] = {"use": function}
        fixed = dict(source.section(*keys))
        use = fixed["use"] if callable(fixed.get("use")) else source.text(*keys, "use") or label
        with source.at(*keys, *(["use"] if fixed.pop("use", None) else [])):
            check_name(label)
            if EXACT in (label, use):
                as_is = label == use and not fixed
                require(as_is, "`exact` runs in every experiment, under that label and with no settings")
                continue
            solver = find_solver(use, source.folders(*keys, "use"))
            require(
                uncertain or not isinstance(solver, Policy),
                f"{solver.name} is a policy for uncertain demand: add `uncertainty: {{}}` to the experiment",
            )
            given = takes_fleet(solver) and "fleet" in fixed if uncertain else solver.needs_fleet
            fleet = _fleet_file(source, keys, solver, fixed.pop("fleet", None)) if given else None
            for name, problem in solver.problems(fixed).items():
                with source.at(*keys, *([name] if name in fixed else [])):
                    raise InputError(problem)
            algorithms[label] = Algorithm(label, solver, fixed, fleet)
    return algorithms


def _fleet_file(source: ExperimentFile, keys: tuple[str, str], solver: Solver, name: object) -> Path:
    require(
        name, f"{solver.name} moves a given fleet: add `fleet: FILE`, with station, wagon_type and wagons"
    )
    paths = [folder / str(name) for folder in source.folders(*keys, "fleet")]
    return next((path for path in paths if path.exists()), paths[0]).resolve()
