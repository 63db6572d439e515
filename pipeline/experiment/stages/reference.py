"""An instance's reference solution: its bound and its exact front, solved once and kept in the store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from railfleet.solvers.algorithms.exact import SOLVER
from railfleet.solvers.core.solver import Run
from railfleet.solvers.errors import NoPlanError
from railfleet.solvers.exact.front import fill_front, trace_front
from railfleet.solvers.exact.search import SMALL_SIZE, usual_gap
from railfleet.solvers.policies.best_plans import TRAIN_REFERENCE
from railfleet.solvers.problem.front import non_dominated
from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.rule import has_loose_bound
from railfleet.solvers.problem.scenario import fingerprint_with_uncertainty

from ...cluster.job import Job
from ...common.locks import locked
from ...common.redaction import redact_all
from ...common.terminal import note
from ...store.record import EXACT, InstanceFacts, Point, StoredResult
from ...store.versioned import read_cached, write_cached
from ...studies.hindsight import cache_name
from ...studies.study import Study

FRONT_POINTS = 15
# On a thin network the last hundredth of a percent can take hours. The bound is true either way.
_CLOSING_SECONDS = 60
_CLOSING_SECONDS_ON_THE_FRONT = 5


@dataclass(frozen=True)
class ReferenceSolution:
    best: StoredResult  # with the bound
    front: list[Point]  # empty until a front is asked for

    def facts(self, instance: Instance, synthetic: bool) -> InstanceFacts:
        assert self.best.bound is not None
        return InstanceFacts(
            name=instance.name,
            fingerprint=fingerprint_with_uncertainty(instance),
            currency=instance.currency,
            stations=len(instance.stations),
            wagon_types=list(instance.wagon_types),
            days=instance.days,
            synthetic=synthetic,
            idle_delay=instance.idle_delay,
            bound=self.best.bound,
            exact_front=[] if instance.uncertainty else self.front,
            uncertainty=instance.uncertainty.stated if instance.uncertainty else None,
            promised_profit=self.best.profit if instance.uncertainty else None,
            warnings=redact_all(instance.warnings),
        )


def find_reference(
    cache: Path, study: Study, instance: Instance, with_front: bool, quiet: bool = False
) -> ReferenceSolution:
    path = cache / cache_name(instance)
    path.parent.mkdir(exist_ok=True)
    with locked(path.with_name(f".{path.stem}.lock")):
        reference = read_cached(ReferenceSolution, path)
        if reference and (reference.front or not with_front):
            if not quiet:
                note(f"The exact solution of {instance.name} is taken from the store.")
            return reference
        reference = _solve(study, instance, with_front, reference)
        write_cached(path, reference)
        return reference


def _solve(
    study: Study, instance: Instance, with_front: bool, known: ReferenceSolution | None
) -> ReferenceSolution:
    if has_loose_bound(instance):  # each point of a front would take minutes, and stay unproven
        output = _proven(
            study,
            instance,
            next(study.get([Job(Run(instance, TRAIN_REFERENCE, clock="cpu"), EXACT, EXACT, "plan")])),
        )
        return ReferenceSolution(output, [Point(output.profit, output.delay, output.fleet)])
    small = instance.size <= SMALL_SIZE
    job = _job(instance, {"gap": 0 if small else usual_gap(instance)})
    best = iter([known.best]) if known else study.get([job])
    if not with_front:
        return ReferenceSolution(_proven(study, instance, next(best)), [])

    with study.runs.expecting(job, FRONT_POINTS) as discount:

        def solve_each(setting: str, values: Sequence[float]) -> list[StoredResult]:
            discount(len(values))
            outputs = study.get([_job(instance, {setting: value}) for value in values])
            return [_proven(study, instance, output) for output in outputs]

        plans = trace_front(instance, FRONT_POINTS, partial(solve_each, "price"))
        if small:
            plans = fill_front(plans, FRONT_POINTS, partial(solve_each, "max_delay"))
    output = _proven(study, instance, next(best))
    points = [Point(output.profit, output.delay, output.fleet)]
    points += [Point(plan.profit, plan.delay, plan.fleet) for plan in plans]
    return ReferenceSolution(replace(output, front=[]), non_dominated(points))


def _proven(study: Study, instance: Instance, output: StoredResult | None) -> StoredResult:
    if output is None:
        cause = next(
            one.error for one in study.runs.failures if (one.stage, one.instance) == (EXACT, instance.name)
        )
        raise NoPlanError(f"instance {instance.name} has no exact solution to measure against: {cause}")
    return output


def _job(instance: Instance, settings: dict[str, float]) -> Job:
    closing = _CLOSING_SECONDS if "gap" in settings else _CLOSING_SECONDS_ON_THE_FRONT
    return Job(
        Run(instance, SOLVER, settings | {"closing_seconds": closing}, clock="cpu"), EXACT, EXACT, "plan"
    )
